"""Wear logs, as shops and laboratories keep them."""
