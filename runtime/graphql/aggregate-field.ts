// `aggregateTs` and the types of its result.
import {
  type GraphQLFieldConfig,
  GraphQLInt,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLObjectType,
  type GraphQLOutputType,
  GraphQLString,
} from "graphql";
import { aggregationTypeName, upperFirst } from "../../model/api-names.js";
import { typeNamed } from "../../model/former-names.js";
import type { TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { BUCKETS } from "../../model/time-buckets.js";
import {
  bucketKey,
  compileAggregate,
  GROUP_SIZE,
  groupKey,
  type Measure,
  TOTAL_SIZE,
  valueCount,
} from "../read/aggregate.js";
import { SelectionCompiler } from "../read/selection.js";
import { queryInput } from "./filter-types.js";
import { type FieldPlace, leafType, placesOf } from "./leaf-types.js";
import { oldFieldNames, renamedReason } from "./old-names.js";
import { outputObject } from "./output-types.js";
import { answerWith } from "./query-plans.js";
import type { ShortForm } from "./rewrites.js";
import type { Plan, RootField } from "./root-field.js";
import type { TypeRegistry } from "./type-registry.js";

type Config = GraphQLFieldConfig<unknown, unknown>;
type Configs = Record<string, Config>;

function measured(type: GraphQLOutputType, measure: Measure): Config {
  return { type, extensions: { measure } };
}

class AggregateTypes {
  private readonly scalars: FieldPlace[];

  constructor(
    private readonly registry: TypeRegistry,
    private readonly type: TypeDefinition,
  ) {
    const fields = type.fields.filter((field) => !field.array && field.type !== "nested");
    this.scalars = placesOf(type, [ID_FIELD, ...fields]);
  }

  result(): GraphQLObjectType {
    const groupBy = this.object("GroupBy", {
      ...this.buckets("GroupBy", ({ field }, format) =>
        measured(GraphQLString, bucketKey(field, format)),
      ),
      ...this.each(this.scalars, (place) =>
        measured(leafType(this.registry, place), groupKey(place.field)),
      ),
    });
    const counted = ({ field }: FieldPlace): Config => measured(GraphQLInt, valueCount(field));
    const count = this.object("Count", {
      ...this.buckets("Count", counted),
      ...this.each(this.scalars, counted),
    });
    const shortForm: ShortForm = { when: "bare", ...measured(GraphQLInt, GROUP_SIZE) };
    return this.object("", {
      groupBy: {
        type: new GraphQLNonNull(groupBy),
        description: "The fields that are selected here form the groups.",
      },
      count: {
        type: count,
        description: "Counts values, but no nulls.",
        extensions: { shortForm },
      },
      ...this.statistics(),
      totalSize: {
        ...measured(GraphQLInt, TOTAL_SIZE),
        description: "How many records match, in all groups.",
      },
    });
  }

  private statistics(): Configs {
    const numbers = this.ofTypes("integer", "float", "decimal");
    if (numbers.length === 0) return {};
    const fields = this.each(numbers, (place) => {
      // A sum of integers can outgrow `Int`, and `Float` carries every digit.
      const type = place.field.type === "integer" ? "float" : place.field.type;
      return {
        type: leafType(this.registry, { ...place, field: { ...place.field, type } }),
        extensions: { operand: place.field },
      };
    });
    const [quantity, mean] = [this.object("Quantity", fields), this.object("Avg", fields)];
    return {
      sum: { type: quantity, extensions: { statistic: "sum" } },
      min: { type: quantity, extensions: { statistic: "min" } },
      max: { type: quantity, extensions: { statistic: "max" } },
      avg: { type: mean, extensions: { statistic: "avg" } },
      average: {
        type: mean,
        description: "Another name for `avg`.",
        extensions: { statistic: "avg" },
      },
    };
  }

  private buckets(part: string, config: (place: FieldPlace, format: string) => Config): Configs {
    const times = this.ofTypes("date", "datetime");
    if (times.length === 0) return {};
    return Object.fromEntries(
      Object.entries(BUCKETS).map(([name, format]) => {
        const fields = this.each(times, (place) => config(place, format));
        return [name, { type: this.object(part + upperFirst(name), fields) }];
      }),
    );
  }

  private ofTypes(...types: string[]): FieldPlace[] {
    return this.scalars.filter(({ field }) => types.includes(field.type));
  }

  private each(places: FieldPlace[], config: (place: FieldPlace) => Config): Configs {
    const configs = new Map<string, Config>();
    for (const place of places) {
      const { name, description, deprecated } = place.field;
      configs.set(name, { ...config(place), description, deprecationReason: deprecated });
    }
    for (const [old, name] of oldFieldNames(this.type.fields)) {
      const current = configs.get(name);
      if (current) configs.set(old, { ...current, deprecationReason: renamedReason(name) });
    }
    return Object.fromEntries(configs);
  }

  private object(part: string, fields: Configs): GraphQLObjectType {
    const { registry, type } = this;
    const wanted = aggregationTypeName(type, part);
    const object = outputObject(registry, type, wanted, () => fields);
    if (type.renamedFrom) {
      registry.alias(type, wanted, aggregationTypeName(typeNamed(type, type.renamedFrom), part));
    }
    return object;
  }
}

function aggregatePlan(type: TypeDefinition): Plan {
  return (selected, document) => {
    const json = compileAggregate(new SelectionCompiler(document), selected, type);
    return (request, args) => {
      request.access.requireUse(type, "aggregate");
      return answerWith(request, (binding) => json(args, binding));
    };
  };
}

export function aggregateField(registry: TypeRegistry, type: TypeDefinition): RootField {
  return {
    type: new GraphQLList(new AggregateTypes(registry, type).result()),
    args: {
      query: { type: queryInput(registry, type) },
      from: { type: GraphQLInt, description: "How many groups to pass over." },
      size: {
        type: GraphQLInt,
        description: "The most groups to give. Without it, all are given.",
      },
    },
    extensions: { plan: aggregatePlan(type) },
  };
}
