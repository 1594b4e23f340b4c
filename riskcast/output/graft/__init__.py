"""Result sheets into the user's package, whose own parts stay byte for byte."""
