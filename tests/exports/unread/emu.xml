<?xml version="1.0"?>
<!DOCTYPE table [<!ELEMENT table (tuple)*>]>
<table name="ecatalogue">
<!-- Row 1 -->
<tuple><atom name="irn">1</atom></tuple></table>
