"""RI-SSA and RI-MSSA, as de Souza and Porsani give them."""
