"""Any linkage of one crank and dyads. Its structure is data, so one compilation serves them all."""
