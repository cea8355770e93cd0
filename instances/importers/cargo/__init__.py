"""From what the files list to what moves at this port, what is restowed and what stays aboard."""
