using System.CommandLine;
using Gridwarden.Input;
using Gridwarden.Operations;

namespace Gridwarden.Cli.Inputs;

/// <summary>What decides how a load export is read, where the file leaves it open.</summary>
internal sealed class ExportFlags
{
    private readonly Option<string> column = Flags.Text("--load-column", "NAME", "The column that holds the load.");
    private readonly Option<string> filter = Flags.Text("--load-filter", "COLUMN=VALUE", "Keep only the rows with this value.");
    private readonly Option<DateOrder?> order = Flags.OrderOfDates();
    private readonly Option<string?> stamps = Flags.Choice<string?>(
        "--stamps",
        "Whether an export's time starts its period or ends it.",
        ("auto", null),
        ("start", "start"),
        ("end", "end")
    );
    private readonly Option<int?> period = Flags.Count("--period", "The minutes in a period, where an export only counts them.");

    public Option[] Options => [column, filter, order, stamps, period];

    public LoadProfile Read(Invocation run, InputSource source) =>
        LoadExport.Read(
            source,
            new LoadExportOptions
            {
                Column = run.Get(column),
                DateOrder = run.Get(order),
                StampsEndPeriods = run.Get(stamps) is { } side ? side == "end" : null,
                Period = run.Get(period) is { } minutes ? TimeSpan.FromMinutes(minutes) : null,
                Filter = ReadFilter(run),
            }
        );

    private (string Column, string Value)? ReadFilter(Invocation run) =>
        run.Get(filter)?.Split('=', 2, StringSplitOptions.TrimEntries) switch
        {
            null => null,
            [var name, var value] => (name, value),
            _ => throw new InputException($"{filter.Name} needs COLUMN=VALUE, such as zone=RTO."),
        };
}
