<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="sourceModel" uncertaintyType="sourceModel">
    <logicTreeBranch branchID="b00"><uncertaintyModel>model.xml</uncertaintyModel><uncertaintyWeight>1</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="abGRAbsolute" uncertaintyType="abGRAbsolute" applyToSources="bent">
    <logicTreeBranch branchID="b10"><uncertaintyModel>3.0 0.9</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
    <logicTreeBranch branchID="b11"><uncertaintyModel>3.8 1.0</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="maxMagGRRelative" uncertaintyType="maxMagGRRelative" applyToSources="bent">
    <logicTreeBranch branchID="b20"><uncertaintyModel>0.0</uncertaintyModel><uncertaintyWeight>0.6</uncertaintyWeight></logicTreeBranch>
    <logicTreeBranch branchID="b21"><uncertaintyModel>0.2</uncertaintyModel><uncertaintyWeight>0.4</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="bGRRelative" uncertaintyType="bGRRelative" applyToSources="bent">
    <logicTreeBranch branchID="b30"><uncertaintyModel>-0.2</uncertaintyModel><uncertaintyWeight>0.3</uncertaintyWeight></logicTreeBranch>
    <logicTreeBranch branchID="b31"><uncertaintyModel>0.1</uncertaintyModel><uncertaintyWeight>0.7</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
