"""The one path of every question: a subject, points, a method and an analysis, joined in one loop."""
