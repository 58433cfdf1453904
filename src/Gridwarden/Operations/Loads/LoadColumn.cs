using Gridwarden.Input;

namespace Gridwarden.Operations.Loads;

/// <summary>Chooses the column of an export that holds the load: never a forecast or generation, and the total over its parts.</summary>
internal static class LoadColumn
{
    /// <summary>How far a total may be from the sum of its parts, which are rounded and may leave out losses.</summary>
    public const double SumTolerance = 0.01;

    private const int ComparedRows = 24;

    private static readonly string[] MissingMarks = ["", "-", "--", "–", "N/E", "N/A", "NA", "ND", "NAN", "NULL", "NONE", "#N/A", "#NA"];

    public static bool IsMissing(string cell) => MissingMarks.Contains(cell, StringComparer.OrdinalIgnoreCase);

    /// <summary>The columns that hold mostly numbers.</summary>
    public static int[] Numeric(Table table, IReadOnlyList<Row> sample, IEnumerable<int> except) =>
        [
            .. Enumerable
                .Range(0, table.Headings.Count)
                .Except(except)
                .Where(at =>
                    sample.Select(row => row[at]).Where(cell => !IsMissing(cell)).Take(200).ToList() is { Count: > 0 } cells
                    && 2 * cells.Count(cell => table.Numbers.Parse(cell) is not null || NumberConvention.IsAmbiguous(cell)) >= cells.Count
                ),
        ];

    /// <summary>What a heading says that it measures comes first. Only then do "total" and the like count.</summary>
    public static int Choose(Table table, IReadOnlyList<Row> sample, int[] numeric)
    {
        // Beside settlement periods, ND is Britain's national demand. Elsewhere it may be North Dakota.
        if (
            table.Headings.Any(Heading.IsHalfHour)
            && Array.FindAll(numeric, at => Heading.IsOnly(table.Headings[at], "nd")) is [var national]
        )
        {
            return national;
        }

        var byQuantity = numeric.Where(at => !Heading.IsCounter(table.Headings[at])).ToLookup(at => Heading.QuantityOf(table.Headings[at]));
        int[] loads = [.. byQuantity[Quantity.Load]],
            unstated = [.. byQuantity[Quantity.Unstated]],
            others = [.. byQuantity[Quantity.Other]];
        var rows = sample.Take(ComparedRows).ToList();

        // The sum of generation is generation, whatever it is called.
        var generation = unstated.Where(at => others.Length > 0 && (IsSumOf(at, others) || IsSumOf(at, [.. others, .. unstated]))).ToList();
        unstated = generation.Count > 0 && !generation.Exists(at => IsSumOf(at, unstated)) ? [] : unstated;
        int[] candidates = [.. loads.Concat(unstated).Order()];
        Prefer(at => IsSumOf(at, candidates) || IsSumOf(at, loads));
        Prefer(loads.Contains);
        Prefer(at => Heading.IsTotal(table.Headings[at]));
        Prefer(at => Heading.IsActual(table.Headings[at]));
        Prefer(at => Heading.IsPower(table.Headings[at]));

        // One region's load, beside a larger number that does not say what it is, may be a part of that number.
        if (
            candidates is [var named]
            && loads.Contains(named)
            && !Heading.IsTotal(table.Headings[named])
            && Heading.IsQualified(table.Headings[named])
        )
        {
            candidates = [.. unstated.Where(at => Mostly(row => Value(row, at) / Value(row, named) is > 1 and < 20)).Append(named).Order()];
        }

        return candidates is [var only] ? only : throw Question(table, candidates, numeric);

        void Prefer(Func<int, bool> test) => candidates = candidates.Where(test).ToArray() is [_, ..] passed ? passed : candidates;

        double? Value(Row row, int at) => table.Numbers.Parse(row[at]);

        bool Mostly(Func<Row, bool> test) => rows.Count(test) > rows.Count / 2;

        bool IsSumOf(int total, int[] columns) =>
            Array.FindAll(columns, at => at != total) is { Length: >= 2 and <= 500 } parts
            && Mostly(row => Math.Abs(parts.Sum(at => Value(row, at) ?? 0) / Value(row, total) - 1 ?? 1) <= SumTolerance);
    }

    private static InputException Question(Table table, int[] candidates, int[] numeric)
    {
        var names = Words.List(
            (candidates.Length > 0 ? candidates : numeric).Select(at => Words.Quote(table.Headings[at])),
            most: 30,
            conjunction: "or"
        );
        var doubt =
            candidates.Length > 0
                ? "say"
                : "by their headings, the numbers are forecasts, generation or the like, and none is load. To use one, say";
        return table.Source.Error(
            table.HeaderLine,
            numeric.Length == 0
                ? "no column holds numbers, so there is no load."
                : $"{doubt} which column is the load with --load-column: {names}."
        );
    }
}
