"""The linear solvers that a user would pick instead, through PETSc."""
import time
from dataclasses import dataclass

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_matrix

import limited
from states import Reals

TOLERANCE = 1e-8
ACCEPTED = 2 * TOLERANCE  # a recomputed residual differs a little from the one that a solver stops on

Settings = dict[str, str | float]


def boomeramg(**settings: str | int) -> Settings:
    return {"ksp_type": "gmres", "pc_type": "hypre"} | {f"pc_hypre_boomeramg_{k}": v for k, v in settings.items()}


def direct(package: str) -> Settings:
    """The Richardson steps are iterative refinement."""
    return {"ksp_type": "richardson", "ksp_max_it": 3, "pc_type": "lu", "pc_factor_mat_solver_type": package}


MULTIGRID = {
    "amg-aggressive": boomeramg(coarsen_type="HMIS", interp_type="ext+i", P_max=4, agg_nl=1, no_CF=1),
    "amg": boomeramg(),
    "amg-hmis": boomeramg(coarsen_type="HMIS", interp_type="ext+i", P_max=4),
    # Approximate ideal restriction, hypre's method for advection.
    "air": boomeramg(restriction_type=2, coarsen_type="HMIS", interp_type="direct",
                     relax_type_all="Jacobi", grid_sweeps_down=0, grid_sweeps_up=2),
}
# The quick ones come first, since each peer is stopped soon after the best time so far.
PEERS: dict[str, Settings] = {
    "ilu": {"ksp_type": "bcgs", "pc_type": "ilu"},
    "ilu-gmres": {"ksp_type": "gmres", "pc_type": "ilu"},
    **MULTIGRID,
    "jacobi": {"ksp_type": "bcgs", "pc_type": "jacobi"},
    "umfpack": direct("umfpack"),
    "mumps": direct("mumps"),
}


@dataclass(frozen=True)
class Timing:
    setup: float
    solve: float

    @property
    def total(self) -> float:
        return self.setup + self.solve


def solve(peer: str, a: csr_matrix, rhs: Reals, tolerance: float,
          total: float, setup: float = 0, solving: float = 0) -> tuple[Timing, Reals] | None:
    """A peer's times and its unchecked solution, or None if it was stopped.

    It is stopped once it is past both the total limit and the limit of the phase that it is in.
    """

    def job() -> tuple[Timing, Reals]:
        options = PETSc.Options()
        # Only the clock makes a peer give up: BiCGSTAB's residual can soar and still come down.
        common: Settings = {"ksp_rtol": tolerance, "ksp_max_it": 10**6, "ksp_divtol": 1e300,
                            "ksp_norm_type": "unpreconditioned"}
        for key, value in (common | PEERS[peer]).items():
            options[key] = value
        operator = PETSc.Mat().createAIJ(a.shape, csr=(a.indptr, a.indices, a.data))
        x, b = operator.createVecs()
        b.setArray(rhs)
        solver = PETSc.KSP().create()
        solver.setOperators(operator)
        solver.setFromOptions()

        limited.stop_after(max(total, setup))
        began = time.perf_counter()
        solver.setUp()
        built = time.perf_counter()
        limited.stop_after(max(total - (built - began), solving))
        solver.solve(b, x)
        solved = time.perf_counter()
        limited.stop_after(None)
        return Timing(built - began, solved - built), x.array.copy()

    return limited.run(job)


@dataclass(frozen=True)
class Nonsingular:
    matrix: csr_matrix
    b: Reals

    def attempt(self, peer: str, total: float, setup: float = 0, solving: float = 0) -> Timing | None:
        """Time a peer within the limits that solve takes; None if it was stopped or missed the residual."""
        if not (result := solve(peer, self.matrix, self.b, TOLERANCE, total, setup, solving)):
            return None
        timing, x = result
        with np.errstate(all="ignore"):  # a diverged answer overflows
            right = np.linalg.norm(self.b - self.matrix @ x) <= ACCEPTED * np.linalg.norm(self.b)
        return timing if right else None


def grounded(laplacian: csr_matrix, b: Reals) -> Nonsingular:
    """L x = b without the vertex of greatest degree. A peer answers for the rest only, a little less than dilap does."""
    kept = np.delete(np.arange(len(b)), laplacian.diagonal().argmax())
    return Nonsingular(laplacian[kept][:, kept].sorted_indices(), b[kept])
