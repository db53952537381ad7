package commands

// RequireUpgraded refuses a feature whose events an older node would misread, for as long as the cluster has such a node.
func (tx *Tx) RequireUpgraded(feature string) error {
	if tx.env.Routing.Upgraded() {
		return nil
	}
	return Refuse(Conflict, "%s cannot be used while a node of the cluster runs an older version of Muster; finish the upgrade, and try again", feature)
}

// needsUpgrade is RequireUpgraded for a field, if the input uses it.
func (f *form) needsUpgrade(used bool, feature string) {
	if used && f.err == nil {
		f.err = f.RequireUpgraded(feature)
	}
}
