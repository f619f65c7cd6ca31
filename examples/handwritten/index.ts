// Every part of an app is a Pulumi resource, so it can be written without CUE or the `selvage`
// authoring API, and can take values from the stack's configuration or from other resources.
import * as pulumi from "@pulumi/pulumi";
import { Auth, Permission, Release, StateFlow, Type } from "selvage/pulumi";

const namespace = "library";
const loanDays = new pulumi.Config().getNumber("loanDays") ?? 21;

const book = new Type("book", {
  namespace,
  name: "Book",
  fields: [
    { name: "title", type: "string", required: true },
    { name: "shelfMark", type: "string", unique: true, serial: { start: 1, format: "B-%05d" } },
  ],
});

const loan = new Type("loan", {
  namespace,
  name: "Loan",
  fields: [
    { name: "bookId", type: "uuid", required: true, foreignKey: { type: "Book" } },
    { name: "borrower", type: "string", required: true },
    {
      name: "days",
      type: "integer",
      hooks: { create: { cel: `_value == null ? ${loanDays} : _value` } },
      validate: [
        {
          script: { js: `_value > ${loanDays}` },
          action: "deny",
          message: `A loan lasts at most ${loanDays} days`,
        },
      ],
    },
  ],
  relations: [
    {
      name: "book",
      sourceField: "bookId",
      targetType: "Book",
      backward: { name: "loans", many: true },
    },
  ],
});

const librarianRole = "7d0c2f3e-5b1a-4c8e-9f60-2a4b6c8d0e1f";
const librarians = [{ ids: [librarianRole], permit: "allow" as const }];
const managed = { create: librarians, read: librarians, update: librarians, delete: librarians };

const bookAccess = new Permission("book", {
  namespace,
  name: "Book",
  typeGrants: { ...managed, read: [{ ids: ["everyone"], permit: "allow" }] },
});

const loanAccess = new Permission("loan", { namespace, name: "Loan", typeGrants: managed });

const lending = new StateFlow("lending", {
  namespace,
  name: "lending",
  states: [
    {
      name: "out",
      approvers: [{ id: librarianRole }],
      transitions: [{ action: "return", destination: "returned" }],
    },
    { name: "returned" },
  ],
});

const staff = new Auth("staff", {
  name: "staff",
  machineUsers: [{ name: "desk", attributeList: [librarianRole] }],
});

const release = new Release("library", {
  name: "library",
  members: [book, loan, bookAccess, loanAccess, lending, staff],
});

export const revision = release.revision;
