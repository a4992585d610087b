"""Routines that were generated from formulae. Their machine code is kept in the cache, so SymPy is needed only once."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from llvmlite import binding

from undercount.compilation import cache_folder
from undercount.files import atomic_write


class Compiled(NamedTuple):
    """What is kept: the code of some routines, their operands, and any formulae to show, all by name."""

    object_code: bytes
    operands: dict[str, dict[str, str]]
    formulae: dict[str, str]


class Routine(NamedTuple):
    """Two addresses. `operands` has the kind of each, by name, in the order in which the code finds them."""

    forward: int
    back: int
    operands: dict[str, str]


def symbol_name(routine: str, way: str) -> str:
    return f"{routine}_{way}"


def host_machine() -> binding.TargetMachine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_default_triple().create_target_machine(
        cpu=binding.get_host_cpu_name(), features=binding.get_host_cpu_features().flatten(), reloc="pic"
    )


@cache
def _linker() -> binding.LLJIT:
    return binding.create_lljit_compiler(host_machine())


class Library:
    """Its routines can be called for as long as it lives."""

    def __init__(self, compiled: Compiled, name: str) -> None:
        builder = binding.JITLibraryBuilder().add_object_img(compiled.object_code).add_current_process()
        for routine in compiled.operands:
            builder.export_symbol(symbol_name(routine, "forward")).export_symbol(symbol_name(routine, "back"))
        self._addresses = addresses = builder.link(_linker(), name)
        self.formulae = compiled.formulae
        self.routines = {
            routine: Routine(
                addresses[symbol_name(routine, "forward")], addresses[symbol_name(routine, "back")], operands
            )
            for routine, operands in compiled.operands.items()
        }


_LOADED: dict[str, Library] = {}
_LOADING = threading.Lock()


def _kept(name: str, make: Callable[[], Compiled]) -> Compiled:
    path = cache_folder() / f"routines-{name}.pickle"
    try:
        kept: Compiled = pickle.loads(path.read_bytes())
    except (FileNotFoundError, pickle.UnpicklingError, EOFError):
        kept = make()
        with atomic_write(path) as temporary:
            temporary.write_bytes(pickle.dumps(kept))
    return kept


def generated(identity: str, make: Callable[[], Compiled]) -> Library:
    """`identity` must change with anything that changes what is made."""
    with _LOADING:
        if identity not in _LOADED:
            name = hashlib.sha256(identity.encode()).hexdigest()[:16]
            _LOADED[identity] = Library(_kept(name, make), name)
        return _LOADED[identity]
