"""The compiled code that every model with a gradient needs. This imports no numba, so that a run can start on it at once."""

from undercount.processes.worker import Request

TAPE, SAMPLER = "tape", "gradient-sampler"
# By the name of its mark.
GRADIENT_PIECES = {
    TAPE: Request("undercount.inference.autodiff.program:compile_tape"),
    SAMPLER: Request("undercount.inference.hamiltonian:compile_sampler"),
}
# The tape takes twice as long to compile, so the sampler gives way to it.
NICENESS = {TAPE: 0, SAMPLER: 10}
