<?xml version="1.0"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:dc="http://purl.org/dc/elements/1.1/"><metsHdr/>
<dmdSec><mdWrap><xmlData><dc:title>On packages</dc:title></xmlData></mdWrap></dmdSec><fileSec/></mets>
