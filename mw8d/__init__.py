"""mw8d turns MotionWatch 8 downloads into one continuous record per wearer."""
