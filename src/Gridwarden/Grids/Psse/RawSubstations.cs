using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>
/// Reads the node-breaker data of versions 34 and 35 for the name and place of each bus's substation. The buses stay those
/// of the file's bus data, which PSS/E derives from the switches.
/// </summary>
internal sealed class RawSubstations(IRawSections file, RawCase model)
{
    private readonly HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);

    public void Read(RawRecord record)
    {
        List<RawRecord> nodes = [.. file.List("node")];
        List<RawRecord> switches = [.. file.List("substation switching device")];
        List<RawRecord> terminals = [.. file.List("terminal")];
        try
        {
            Place(record, nodes);
            if (SplitsABus(switches, terminals))
            {
                model.Remark(record, "open switches split a bus of this substation, but it is taken as one, as the bus data have it");
            }
        }
        catch (InputException)
        {
            // The grid is whole without them.
            model.Remark(record, "the node-breaker data of this substation are not understood, and are left out");
        }
    }

    private void Place(RawRecord record, List<RawRecord> nodes)
    {
        var number = record.Integer(0, "IS");
        var name =
            record.Text(1) is [_, ..] given && names.Add(NameText.Fold(given)) ? given : Invariant($"{record.Text(1)} #{number}").Trim();
        var (latitude, longitude) = (record.Number(2, "LATI", 0), record.Number(3, "LONG", 0));
        var isPlaced = (latitude, longitude) is not (0, 0) && Math.Abs(latitude) <= 90 && Math.Abs(longitude) <= 360;
        foreach (var bus in nodes.Select(node => model.BusAt(node, 2)))
        {
            model.Put(bus with { Substation = name, Latitude = isPlaced ? latitude : null, Longitude = isPlaced ? longitude : null });
        }
    }

    /// <summary>Whether the equipment of one bus hangs on nodes that no closed switches join, with a branch on each side.</summary>
    private static bool SplitsABus(List<RawRecord> switches, List<RawRecord> terminals)
    {
        var joined = new DisjointSets<int>();
        foreach (var closed in switches.Where(device => device.Integer(5, "STATUS", 1) != 0))
        {
            joined.Join(closed.Integer(0, "NI"), closed.Integer(1, "NJ"));
        }

        // One terminal on its own is equipment that is switched out, which its own status already says.
        return terminals
            .GroupBy(terminal => (Bus: terminal.Bus(0, "I"), Section: joined.Find(terminal.Integer(1, "NI"))))
            .Where(section => section.Count() > 1)
            .CountBy(section => section.Key.Bus)
            .Any(bus => bus.Value > 1);
    }
}
