"""The linear solvers that a user would pick instead, through PETSc."""
import time
from dataclasses import dataclass

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_matrix

import limited

TOLERANCE = 1e-8
ACCEPTED = 2 * TOLERANCE  # a recomputed residual differs a little from the one that a solver stops on

Settings = dict[str, str | int]


def boomeramg(**settings: str | int) -> Settings:
    return {"ksp_type": "gmres", "pc_type": "hypre"} | {f"pc_hypre_boomeramg_{k}": v for k, v in settings.items()}


MULTIGRID = {
    "amg": boomeramg(),
    "amg-hmis": boomeramg(coarsen_type="HMIS", interp_type="ext+i", P_max=4),
    # Approximate ideal restriction, hypre's method for advection.
    "air": boomeramg(restriction_type=2, coarsen_type="HMIS", interp_type="direct",
                     relax_type_all="Jacobi", grid_sweeps_down=0, grid_sweeps_up=2),
}
PEERS: dict[str, Settings] = MULTIGRID | {
    "ilu": {"ksp_type": "bcgs", "pc_type": "ilu"},
    "jacobi": {"ksp_type": "bcgs", "pc_type": "jacobi"},
    # The Richardson steps are iterative refinement.
    "umfpack": {"ksp_type": "richardson", "ksp_max_it": 3, "pc_type": "lu", "pc_factor_mat_solver_type": "umfpack"},
}


@dataclass(frozen=True)
class Timing:
    setup: float
    solve: float

    @property
    def total(self) -> float:
        return self.setup + self.solve


class Grounded:
    """L x = b without the vertex of greatest degree, since the peers need a nonsingular matrix.

    A peer answers for the remaining equations only, which is a little less than dilap does.
    """

    def __init__(self, laplacian: csr_matrix, b: np.ndarray) -> None:
        kept = np.delete(np.arange(len(b)), laplacian.diagonal().argmax())
        self.matrix = laplacian[kept][:, kept].sorted_indices()
        self.b = b[kept]

    def attempt(self, peer: str, total: float, setup: float = 0, solve: float = 0) -> Timing | None:
        """Time a peer; None if it was stopped or missed the residual.

        It is stopped once it is past both the total limit and the limit of the phase that it is in.
        """

        def job() -> Timing | None:
            a = self.matrix
            options = PETSc.Options()
            common: Settings = {"ksp_rtol": TOLERANCE, "ksp_max_it": 10**6, "ksp_norm_type": "unpreconditioned"}
            for key, value in (common | PEERS[peer]).items():
                options[key] = value
            operator = PETSc.Mat().createAIJ(a.shape, csr=(a.indptr, a.indices, a.data))
            x, b = operator.createVecs()
            b.setArray(self.b)
            solver = PETSc.KSP().create()
            solver.setOperators(operator)
            solver.setFromOptions()

            limited.stop_after(max(total, setup))
            began = time.perf_counter()
            solver.setUp()
            built = time.perf_counter()
            limited.stop_after(max(total - (built - began), solve))
            solver.solve(b, x)
            solved = time.perf_counter()
            limited.stop_after(None)

            with np.errstate(all="ignore"):  # a diverged answer overflows
                right = np.linalg.norm(self.b - a @ x.array) <= ACCEPTED * np.linalg.norm(self.b)
            return Timing(built - began, solved - built) if right else None

        return limited.run(job)
