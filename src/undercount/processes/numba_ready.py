"""Importing this makes numba load its tables, which takes a third of a second in each process that has not inherited them."""

import numba

numba.njit(lambda: None)()
