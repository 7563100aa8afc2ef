"""Step 3: the model, from the columns that the weighing has left in each role."""
