"""Gaps and broken rules of any plan, worked out afresh from its points alone."""
