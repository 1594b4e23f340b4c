"""One lexer and parser for cell formulas, typed mathematics and distribution calls."""
