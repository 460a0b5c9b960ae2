"""Reading people's tables; saving and exporting."""
