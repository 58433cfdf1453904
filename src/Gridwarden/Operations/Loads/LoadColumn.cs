using Gridwarden.Input;
using Gridwarden.Operations.Tables;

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
    public static int[] Numeric(Table table, IReadOnlyList<Row> sample, IEnumerable<int> except)
    {
        return [.. Enumerable.Range(0, table.Headings.Count).Except(except).Where(IsMostlyNumbers)];

        bool IsMostlyNumbers(int at)
        {
            var cells = sample.Select(row => row[at]).Where(cell => !IsMissing(cell)).Take(200).ToList();
            var numbers = cells.Count(cell => table.Numbers.Parse(cell) is not null || NumberConvention.IsAmbiguous(cell));
            return cells.Count > 0 && 2 * numbers >= cells.Count;
        }
    }

    /// <summary>What a heading says that it measures comes first. Only then do "total" and the like count.</summary>
    public static int Choose(Table table, IReadOnlyList<Row> sample, int[] numeric)
    {
        // Beside settlement periods, ND is Britain's national demand. Elsewhere it may be North Dakota.
        var headings = table.Headings;
        if (headings.Any(Heading.IsHalfHour) && Array.FindAll(numeric, at => Heading.IsOnly(headings[at], "nd")) is [var national])
        {
            return national;
        }

        var values = new SampleValues(table, [.. sample.Take(ComparedRows)]);
        var byQuantity = numeric.Where(at => !Heading.IsCounter(headings[at])).ToLookup(at => Heading.QuantityOf(headings[at]));
        int[] loads = [.. byQuantity[Quantity.Load]];
        var unstated = UnlessGeneration([.. byQuantity[Quantity.Unstated]], [.. byQuantity[Quantity.Other]], values);
        int[] candidates = [.. loads.Concat(unstated).Order()];
        Prefer(at => values.IsSumOf(at, candidates) || values.IsSumOf(at, loads));
        Prefer(loads.Contains);
        Prefer(at => Heading.IsTotal(headings[at]));
        Prefer(at => Heading.IsActual(headings[at]));
        Prefer(at => Heading.IsPower(headings[at]));

        // One region's load, beside a larger number that does not say what it is, may be a part of that number.
        if (candidates is [var named] && loads.Contains(named) && !Heading.IsTotal(headings[named]) && Heading.IsQualified(headings[named]))
        {
            candidates = [.. unstated.Where(at => values.MayBePartOf(named, at)).Append(named).Order()];
        }

        return candidates is [var only] ? only : throw Question(table, candidates, numeric);

        void Prefer(Func<int, bool> test) => candidates = candidates.Where(test).ToArray() is [_, ..] passed ? passed : candidates;
    }

    /// <summary>The columns that do not say what they are, or none if one is the sum of generation, whatever it is called.</summary>
    private static int[] UnlessGeneration(int[] unstated, int[] others, SampleValues values)
    {
        if (others.Length == 0)
        {
            return unstated;
        }

        var sums = Array.FindAll(unstated, at => values.IsSumOf(at, others) || values.IsSumOf(at, [.. others, .. unstated]));
        return sums.Length > 0 && !Array.Exists(sums, at => values.IsSumOf(at, unstated)) ? [] : unstated;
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

    /// <summary>How the numbers in different columns compare, in most of some rows.</summary>
    private sealed class SampleValues(Table table, List<Row> rows)
    {
        public bool IsSumOf(int total, int[] columns) =>
            Array.FindAll(columns, at => at != total) is { Length: >= 2 and <= 500 } parts
            && Mostly(row => Math.Abs(parts.Sum(at => Value(row, at) ?? 0) / Value(row, total) - 1 ?? 1) <= SumTolerance);

        public bool MayBePartOf(int part, int whole) => Mostly(row => Value(row, whole) / Value(row, part) is > 1 and < 20);

        private double? Value(Row row, int at) => table.Numbers.Parse(row[at]);

        private bool Mostly(Func<Row, bool> test) => rows.Count(test) > rows.Count / 2;
    }
}
