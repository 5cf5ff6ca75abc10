<?xml version="1.0"?>
<DataSets xmlns="http://www.tdwg.org/schemas/abcd/2.06"><DataSet/></DataSets>
