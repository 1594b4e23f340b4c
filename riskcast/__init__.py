"""Monte Carlo risk forecasting for people who work in Excel."""
