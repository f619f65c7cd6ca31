// Package secretmanager refers to secrets without holding them.
package secretmanager

// Names a stored secret.
#SecretValue: {
	VaultName!: string
	SecretKey!: string
}
