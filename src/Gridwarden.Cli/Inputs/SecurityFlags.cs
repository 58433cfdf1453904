using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Cli.Inputs;

/// <summary>The contingencies that a market's dispatch survives, and its penalty.</summary>
internal sealed class SecurityFlags
{
    private readonly Option<string> contingencies = Flags.Text(
        "--contingencies",
        "FILE|all",
        "The branches whose loss the dispatch must survive: a table with a column 'branch', or all."
    );
    private readonly Option<double?> penalty = Flags.Number("--penalty", "The price per MWh at which a limit may be exceeded.");

    public Option[] Options => [contingencies, penalty];

    public SecuritySettings Read(Invocation run, Grid grid) =>
        new()
        {
            Contingencies = run.Get(contingencies) switch
            {
                null => [],
                "all" => [.. Enumerable.Range(1, grid.Branches.Length)],
                var path => ContingencyTable.Read(run.Open(path), grid),
            },
            Penalty = run.Get(penalty),
        };
}
