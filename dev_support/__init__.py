"""What ./dev runs. It needs only the standard library, and is never installed."""
