"""mw8d turns MotionWatch 8 downloads into one continuous record per wearer."""

__version__ = "1.0.0"
