"""The paper's dispatcher: close a batch, bundle it, and match its trips to vehicles."""
