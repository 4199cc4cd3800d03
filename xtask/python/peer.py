"""Print the best rate, in MLUPS, of lbmpy's bare kernel: no boundaries and no halo exchange.

python peer.py STENCIL COLLISION EQUILIBRIUM PRECISION CELLS_PER_SIDE, with the threads in OMP_NUM_THREADS.
It measures once for each line of its input.
"""

import statistics
import sys
import time
from typing import Any

import lbmpy
import numpy as np
import pystencils
from lbmpy.advanced_streaming.utility import get_timesteps

# The in-place patterns; with two arrays lbmpy runs at less than half their rate.
PATTERNS = ("aa", "esopull")
METHODS: dict[str, dict[str, Any]] = {
    "trt": {"method": lbmpy.Method.TRT},
    "cumulant": {"method": lbmpy.Method.CUMULANT},
    "parametrised-cumulant": {
        "method": lbmpy.Method.CUMULANT,
        "galilean_correction": True,
        "fourth_order_correction": 0.01,
    },
}
SECONDS = 1.5


def compile_steps(stencil: Any, method: Any, compressible: bool, dtype: str, pattern: str) -> list[Any]:
    """The kernels of an even and an odd step, vectorised for this processor."""
    field = pystencils.fields(f"f({stencil.Q}): {dtype}[{stencil.D}D]", layout="fzyx")
    options = pystencils.CreateKernelConfig(
        target=pystencils.Target.CurrentCPU, default_dtype=dtype, ghost_layers=1
    )
    options.cpu.openmp.enable = options.cpu.vectorize.enable = True
    options.cpu.vectorize.assume_inner_stride_one = True
    rules = (
        lbmpy.create_lb_update_rule(
            lbm_config=lbmpy.LBMConfig(
                stencil=stencil,
                relaxation_rate=1.8,
                compressible=compressible,
                streaming_pattern=pattern,
                timestep=parity,
                **method,
            ),
            lbm_optimisation=lbmpy.LBMOptimisation(symbolic_field=field, cse_global=True),
        )
        for parity in get_timesteps(pattern)
    )
    return [pystencils.create_kernel(rule, options).compile() for rule in rules]


def rate(stencil: Any, dtype: str, side: int, steps: list[Any]) -> float:
    """The median over pairs of steps, after one pair that touches the memory."""
    populations = np.zeros((side + 2,) * stencil.D + (stencil.Q,), dtype, order="F")
    laps: list[float] = []
    while len(laps) < 4 or sum(laps[1:]) < SECONDS:
        started = time.perf_counter()
        for step in steps:
            step(f=populations)
        laps.append(time.perf_counter() - started)
    return float(len(steps) * side**stencil.D / statistics.median(laps[1:]) / 1e6)


if __name__ == "__main__":
    name, collision, equilibrium, precision, cells = sys.argv[1:]
    number_type, velocities = precision.replace("f", "float"), lbmpy.LBStencil(name)
    kernels = [
        compile_steps(velocities, METHODS[collision], equilibrium == "compressible", number_type, pattern)
        for pattern in PATTERNS
    ]
    for _ in sys.stdin:
        print(max(rate(velocities, number_type, int(cells), steps) for steps in kernels), flush=True)
