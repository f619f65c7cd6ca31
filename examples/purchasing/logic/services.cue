package logic

import "selvage.dev/schema/service"

// Put your provider's address here, and run: selvage secret set purchasing ratesToken
ExchangeRates: service.#Service & {
	Name:    "exchangeRates"
	Type:    "rest"
	BaseUrl: "https://rates.example.com/v1"
	Auth: Bearer: {VaultName: "purchasing", SecretKey: "ratesToken"}
	CacheSeconds: 3600
}
