"""Delay and phase against temperature."""
