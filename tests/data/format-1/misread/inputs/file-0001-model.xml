<nrml xmlns:gml="http://www.opengis.net/gml"><sourceModel><sourceGroup tectonicRegion="crust">
<simpleFaultSource id="moment"><simpleFaultGeometry><gml:LineString><gml:posList>0.1 -0.3 0.1 0.3</gml:posList></gml:LineString>
<dip>90</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>12</lowerSeismoDepth></simpleFaultGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio><rake>0</rake>
<YoungsCoppersmithMFD minMag="6.5" bValue="1.0" characteristicMag="7.0" totalMomentRate="4e18" binWidth="0.05"/></simpleFaultSource>
<simpleFaultSource id="slip"><simpleFaultGeometry><gml:LineString><gml:posList>-0.2 -0.3 -0.2 0.3</gml:posList></gml:LineString>
<dip>90</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>12</lowerSeismoDepth></simpleFaultGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio><rake>0</rake>
<truncGutenbergRichterMFD aValue="5" bValue="1" minMag="6" maxMag="7" slipRate="2" rigidity="30"/></simpleFaultSource>
<areaSource id="zone"><areaGeometry><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>-0.3 -0.3 0.3 -0.3 0.3 0.3 -0.3 0.3</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></areaGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="5" bValue="1" minMag="6" maxMag="7.5"/>
<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="45" rake="90"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist></areaSource>
</sourceGroup></sourceModel></nrml>
