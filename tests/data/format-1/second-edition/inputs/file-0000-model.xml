<nrml xmlns:gml="http://www.opengis.net/gml"><sourceModel><pointSource id="spot" name="A point">
    <pointGeometry>
      <gml:Point><gml:pos>10.4 44.9</gml:pos></gml:Point>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
    </pointGeometry>
    <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
    <arbitraryMFD><occurRates>0.4 0.1</occurRates><magnitudes>5.6 6.3</magnitudes></arbitraryMFD>
    <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>
  </pointSource>
  </sourceModel></nrml>
