import { appOf, type } from "../runtime/support.js";

/** What each type links to, besides `Company`. */
const TARGETS = {
  User: "Department",
  Department: "Department",
  Currency: "",
  Country: "Currency",
  Address: "Country",
  Customer: "Address User PriceList",
  CustomerContactPerson: "Customer",
  Supplier: "Address Currency",
  SupplierQualityAssessmentQuestionnaire: "Supplier User",
  Product: "ProductCategory UnitOfMeasure TaxRate",
  ProductCategory: "ProductCategory",
  UnitOfMeasure: "",
  TaxRate: "Country",
  ProductVariant: "Product",
  PriceList: "Currency",
  PriceListItem: "PriceList ProductVariant",
  Warehouse: "Address",
  StorageLocation: "Warehouse",
  StockLevel: "StorageLocation ProductVariant",
  StockMovement: "StorageLocation ProductVariant User",
  Quotation: "Customer User",
  QuotationLine: "Quotation ProductVariant",
  SalesOrder: "Customer Quotation User Currency",
  SalesOrderLine: "SalesOrder ProductVariant TaxRate",
  Shipment: "SalesOrder Warehouse Carrier",
  ShipmentLine: "Shipment SalesOrderLine",
  Carrier: "",
  Invoice: "SalesOrder Customer Currency",
  InvoiceLine: "Invoice SalesOrderLine TaxRate",
  Payment: "Invoice BankAccount",
  BankAccount: "Currency",
  PurchaseOrder: "Supplier User Warehouse",
  PurchaseOrderLine: "PurchaseOrder ProductVariant",
  GoodsReceipt: "PurchaseOrder User",
  GoodsReceiptLine: "GoodsReceipt PurchaseOrderLine",
  ReturnMerchandiseAuthorisation: "SalesOrder User",
  LedgerAccount: "",
  JournalEntry: "User Invoice",
  JournalEntryLine: "JournalEntry LedgerAccount",
};

const keyTo = (target: string) => [
  `${target.toLowerCase()}Id`,
  { type: "uuid", foreignKey: { type: target } },
];

/** Forty types with long names and long chains of links, each of which belongs to a company. */
export const LARGE_APP = appOf([
  type("Company", { name: "string" }),
  ...Object.entries(TARGETS).map(([name, targets]) =>
    type(name, Object.fromEntries(`Company ${targets}`.trim().split(" ").map(keyTo))),
  ),
]);
