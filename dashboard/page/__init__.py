"""The live page. Every object here belongs to one visit; modules hold no visitor's state."""
