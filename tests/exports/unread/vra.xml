<?xml version="1.0"?>
<vra><work><titleSet><title>Jug</title></titleSet></work></vra>
