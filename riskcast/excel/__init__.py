"""Running from inside Excel: the button, the ribbon add-in and the work behind them."""
