using System.CommandLine;
using Gridwarden.Input;
using Gridwarden.Operations.Histories;
using Gridwarden.Operations.Histories.Import;

namespace Gridwarden.Cli.Inputs;

/// <summary>An operator's tables, and what they leave open.</summary>
internal sealed class ImportFlags
{
    private const double WidestOffsetHours = 14;

    private readonly (ColumnKind Kind, Option<string[]> Option)[] tables =
    [
        (ColumnKind.Flow, Tables("--flows", "Flows on branches and DC lines. They decide which periods there are.", required: true)),
        (ColumnKind.Generation, Tables("--generation", "Generators' outputs.")),
        (ColumnKind.Load, Tables("--loads", "Loads, by bus or by area.")),
        (ColumnKind.Price, Tables("--prices", "Buses' prices, without their loss part.")),
        (ColumnKind.On, Tables("--availability", "Which generators could run.")),
        (ColumnKind.Status, Tables("--status", "Which branches were truly closed.")),
        (ColumnKind.Rating, Tables("--ratings", "Branches' true ratings.")),
        (ColumnKind.Emergency, Tables("--emergency-ratings", "Their ratings after a contingency.")),
        (ColumnKind.Shift, Tables("--shifts", "Their phase shifts, in degrees.")),
        (ColumnKind.Tap, Tables("--taps", "Their tap ratios.")),
    ];

    private readonly Option<string> names = Flags.File("--names", "A table of your names for the grid's elements.");
    private readonly Option<DateTimeOffset?> from = Flags.Date("--from", "The first time to keep. [default: the first flows]");
    private readonly Option<int?> hours = Flags.Count("--hours", "How many hours to keep. [default: all]");
    private readonly Option<double?> offset = Flags.Number(
        "--utc-offset",
        "The hours by which times that state no offset are ahead of UTC."
    );
    private readonly Option<DateOrder?> order = Flags.OrderOfDates();

    public Option[] Options => [.. tables.Select(table => table.Option), names, from, hours, offset, order];

    public (List<ImportInput> Inputs, ImportOptions Options) Read(Invocation run, string outputPath)
    {
        InputException.Require(run.Get(hours) is not < 1, $"{hours.Name} is {run.Get(hours)}. It must be at least 1.");
        InputException.Require(
            run.Get(offset) is not { } ahead || (Math.Abs(ahead) <= WidestOffsetHours && double.IsInteger(4 * ahead)),
            $"{offset.Name} is {run.Get(offset)}. It must be from -14 to 14, in quarters of an hour."
        );

        List<ImportInput> inputs =
        [
            .. tables.SelectMany(table => run.Get(table.Option) ?? [], (table, text) => Open(run, table.Kind, text)),
        ];
        var output = Path.GetFullPath(outputPath);
        if (inputs.Find(input => Path.GetFullPath(input.Source.Name) == output) is { } overwritten)
        {
            throw overwritten.Source.Error(null, "this is also the output. Choose another name for --out.");
        }

        var options = new ImportOptions
        {
            Names = run.Open(names),
            DateOrder = run.Get(order),
            UtcOffset = run.Get(offset) is { } given ? TimeSpan.FromHours(given) : null,
            From = run.Get(from),
            Hours = run.Get(hours),

            // The temporary folder may be in memory, and the output's disk must have room for as much anyway.
            SpoolFolder = output.StartsWith("/dev/", StringComparison.Ordinal) ? Path.GetTempPath() : Path.GetDirectoryName(output)!,
        };
        return (inputs, options);
    }

    private static Option<string[]> Tables(string name, string description, bool required = false) =>
        new(name)
        {
            HelpName = "FILE[#COLUMN]",
            Description = $"{description} Repeatable.",
            Required = required,
        };

    private static ImportInput Open(Invocation run, ColumnKind kind, string text) =>
        text.LastIndexOf('#') is > 0 and var mark && !File.Exists(text)
            ? new(kind, run.Open(text[..mark]), text[(mark + 1)..])
            : new(kind, run.Open(text));
}
