"""What the models share. Each method is a textbook one, and knows nothing of the question that it serves."""
