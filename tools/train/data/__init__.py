"""Generated shapes, simulated sensors, and the training patches cut from them."""
