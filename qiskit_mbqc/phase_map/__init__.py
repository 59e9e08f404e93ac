"""Phase-map decompositions, graph matching and direct synthesis."""
