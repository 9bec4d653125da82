"""Train a model for the classifier preset. Only this needs scikit-learn."""
