using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations.Histories;
using Gridwarden.PowerFlow;

namespace Gridwarden.Operations;

/// <summary>The table of OPF results, one row a period.</summary>
public static class HistoryFile
{
    /// <summary>Reads the periods as they are enumerated, so a history need not fit in memory.</summary>
    /// <exception cref="InputException">The history does not fit the grid, has a bad row, or is out of order.</exception>
    public static IEnumerable<Period> Read(InputSource source, Grid grid) => HistoryReader.Read(source, grid);

    /// <summary>Writes periods, such as <see cref="Simulation"/> makes. The first solved one decides which columns there are.</summary>
    public static void Write(TextWriter writer, Grid grid, FlowModel model, IEnumerable<Period> periods) =>
        HistoryWriter.Write(writer, grid, model, periods);
}
