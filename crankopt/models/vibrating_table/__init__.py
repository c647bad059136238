"""The orthogonal mechanism of a vibrating table, after Iskakov, Bissembayev and Jamalov (2018)."""

from crankopt.models.vibrating_table.model import VibratingTable

MODEL = VibratingTable()
