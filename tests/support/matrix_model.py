"""An etalon by transfer matrices, which shares no code or recursion with the product."""
import numpy as np

LIGHT_M_PER_S = 299792458


def field_by_matrices(reflectivities, lengths_cm, detuning_hz):
    """The transmitted field with its one-way delay, from interface and propagation matrices."""
    total = np.eye(2)
    for reflectivity, length_cm in zip(reflectivities, (*lengths_cm, 0)):
        r = np.sqrt(reflectivity)
        one_way = 1j * np.exp(2j * np.pi * detuning_hz * length_cm / 100 / LIGHT_M_PER_S)
        passage = np.einsum("ik,ij->kij", np.array([one_way, 1 / one_way]), np.eye(2))
        total = total @ np.array([[1, r], [r, 1]]) @ passage / np.sqrt(1 - reflectivity)
    return 1 / total[:, 0, 0]


def write_columns(path, **columns):
    np.savetxt(path, np.column_stack(list(columns.values())), delimiter=",", header=",".join(columns),
               comments="", fmt="%.12g")
    return path
