"""Write the .npz fixtures, so that the reader is tested on what SciPy really writes."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp

A = np.array([[0, 2, 0], [0, 0, 3], [100, 1, 0]])


def save(name: str, matrix: sp.spmatrix, compressed: bool = True) -> None:
    sp.save_npz(Path(__file__).with_name(name + ".npz"), matrix, compressed)


for layout, dtype in [("csr", "f8"), ("csc", "f4"), ("coo", "i8"), ("csr", "i1"), ("coo", "u2")]:
    save(f"{layout}_{dtype}", sp.coo_matrix(A.astype(dtype)).asformat(layout))
odd = sp.csc_matrix(A)
odd.indices, odd.indptr, odd.data = odd.indices.astype(">i8"), odd.indptr.astype("i8"), odd.data.astype("f2")
save("csc_f2_stored", odd, compressed=False)
save("bool", sp.csr_matrix(A > 0))
save("complex", sp.csr_matrix(A * 1j))
save("dia", sp.dia_matrix(A))
odd = sp.csr_matrix(A)
odd.indices[0] = 7
save("outside", odd)
