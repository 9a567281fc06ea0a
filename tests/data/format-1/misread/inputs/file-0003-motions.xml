<nrml><logicTree><logicTreeBranchSet uncertaintyType="gmpeModel" applyToTectonicRegionType="crust">
<logicTreeBranch branchID="a"><uncertaintyModel sigma_mu_epsilon="1.645">BooreEtAl2014</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
<logicTreeBranch branchID="b"><uncertaintyModel>SadighEtAl1997</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet></logicTree></nrml>
