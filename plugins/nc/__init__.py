"""Program readers and writers: text in, toolpath out."""
