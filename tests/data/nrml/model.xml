<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="one of each kind">
<sourceGroup tectonicRegion="Active Shallow Crust">
  <simpleFaultSource id="bent" name="A bent reverse fault">
    <simpleFaultGeometry>
      <gml:LineString><gml:posList>10.0 45.0 10.1 45.2 10.1 45.4</gml:posList></gml:LineString>
      <dip>45</dip><upperSeismoDepth>3</upperSeismoDepth><lowerSeismoDepth>14</lowerSeismoDepth>
    </simpleFaultGeometry>
    <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3.0" bValue="0.9" minMag="5.5" maxMag="6.8"/>
    <rake>90</rake>
  </simpleFaultSource>
  <simpleFaultSource id="characteristic" name="A strike-slip fault">
    <simpleFaultGeometry>
      <gml:LineString><gml:posList>9.6 44.8 9.6 45.3</gml:posList></gml:LineString>
      <dip>90</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>12</lowerSeismoDepth>
    </simpleFaultGeometry>
    <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
    <YoungsCoppersmithMFD minMag="5.5" bValue="1.0" characteristicMag="6.75" totalMomentRate="6e16" binWidth="0.05"/>
    <rake>0</rake>
  </simpleFaultSource>
</sourceGroup>
<sourceGroup tectonicRegion="Stable Continental Crust">
  <areaSource id="zone" name="Background">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing>
        <gml:posList>9.5 44.6 10.7 44.6 10.7 45.6 9.5 45.6</gml:posList>
      </gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
    <incrementalMFD minMag="5.25" binWidth="0.5"><occurRates>0.03 0.01 0.003</occurRates></incrementalMFD>
    <nodalPlaneDist>
      <nodalPlane probability="0.6" strike="0" dip="90" rake="0"/>
      <nodalPlane probability="0.4" strike="0" dip="45" rake="90"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="0.5" depth="6"/><hypoDepth probability="0.5" depth="14"/></hypoDepthDist>
  </areaSource>
  <pointSource id="spot" name="A point">
    <pointGeometry>
      <gml:Point><gml:pos>10.4 44.9</gml:pos></gml:Point>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
    </pointGeometry>
    <magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
    <arbitraryMFD><occurRates>0.004 0.001</occurRates><magnitudes>5.6 6.3</magnitudes></arbitraryMFD>
    <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>
  </pointSource>
  <multiPointSource id="cells" name="Two points">
    <multiPointGeometry>
      <gml:posList>10.5 45.3 10.6 45.0</gml:posList>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
    </multiPointGeometry>
    <magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
    <multiMFD kind="truncGutenbergRichterMFD" size="2">
      <min_mag>5</min_mag><max_mag>6.0 6.5</max_mag><a_val>3.0 2.5</a_val><b_val>1.0</b_val>
    </multiMFD>
    <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist>
  </multiPointSource>
</sourceGroup>
</sourceModel>
</nrml>
