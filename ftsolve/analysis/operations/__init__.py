"""Decisions at a plant. Each is a small analysis of the plant's total frequency."""
