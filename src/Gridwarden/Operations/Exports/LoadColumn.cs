using Gridwarden.Input;

namespace Gridwarden.Operations.Exports;

/// <summary>Chooses the column of an export that holds the load: the actual over the forecast, and the total over its parts.</summary>
internal static class LoadColumn
{
    /// <summary>How far a total may be from the sum of its parts, which are rounded and may leave out losses.</summary>
    public const double SumTolerance = 0.01;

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

    public static int Choose(Table table, IReadOnlyList<Row> sample, int[] numeric)
    {
        Func<int, bool> Named(Func<string, bool> test) => at => test(table.Headings[at]);
        var candidates = Array.FindAll(numeric, at => !Heading.IsSomethingElse(table.Headings[at]));
        Prefer(Named(heading => !Heading.IsForecast(heading)));
        Prefer(IsSumOfTheOthers);
        Prefer(Named(Heading.IsTotal));
        Prefer(Named(Heading.IsLoad));
        Prefer(Named(Heading.IsActual));
        Prefer(Named(Heading.IsPower));
        if (candidates is [var only])
        {
            return only;
        }

        var names = Words.List(
            (candidates.Length > 0 ? candidates : numeric).Select(at => Words.Quote(table.Headings[at])),
            most: 30,
            conjunction: "or"
        );
        throw table.Source.Error(
            table.HeaderLine,
            numeric.Length == 0
                ? "no column holds numbers, so there is no load."
                : $"say which column is the load with --load-column: {names}."
        );

        void Prefer(Func<int, bool> test) => candidates = candidates.Where(test).ToArray() is [_, ..] passed ? passed : candidates;

        bool IsSumOfTheOthers(int total) =>
            candidates.Length is > 2 and <= 500
            && sample
                .Take(24)
                .Count(row =>
                    Math.Abs(candidates.Sum(at => table.Numbers.Parse(row[at]) ?? 0) / table.Numbers.Parse(row[total]) - 2 ?? 1)
                    <= SumTolerance
                )
                > Math.Min(24, sample.Count) / 2;
    }
}
