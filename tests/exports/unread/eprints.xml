<?xml version="1.0"?>
<eprints><eprint><title>Tides</title></eprint></eprints>
