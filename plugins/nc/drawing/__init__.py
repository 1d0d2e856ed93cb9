"""From a DXF drawing to a path. ezdxf and shapely are imported only when one is read."""
