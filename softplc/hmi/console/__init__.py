"""The browser console and its HTTP routes."""
