<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="gmpeModel1" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="b00"><uncertaintyModel>BooreEtAl2014</uncertaintyModel><uncertaintyWeight>0.6</uncertaintyWeight></logicTreeBranch>
    <logicTreeBranch branchID="b01"><uncertaintyModel>SadighEtAl1997</uncertaintyModel><uncertaintyWeight>0.4</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="gmpeModel2" uncertaintyType="gmpeModel" applyToTectonicRegionType="Stable Continental Crust">
    <logicTreeBranch branchID="b10"><uncertaintyModel>SadighEtAl1997</uncertaintyModel><uncertaintyWeight>1</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
