"""Checked tables to models that the engine runs. They know no file or chart library."""
