using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Views.Diagrams;

/// <summary>Draws diagrams of one grid: whole while that is legible, and otherwise the neighbourhood that matters.</summary>
/// <param name="grid">The grid.</param>
/// <param name="coordinates">Where its buses lie, by number. Without them, where the grid has them, or else automatically.</param>
/// <param name="focus">The buses around which to draw, whatever a diagram itself would choose.</param>
public sealed class GridMap(Grid grid, IReadOnlyDictionary<int, Vector2>? coordinates = null, IReadOnlyList<int>? focus = null)
{
    private const int MostWhole = 130;
    private const int MostInPart = 70;
    private const int MostCentres = 4;
    private const int MostNamed = 45;

    private readonly IReadOnlyDictionary<int, Vector2>? places = coordinates ?? CoordinateTable.Of(grid);

    // One reference, so that threads which share a map each see a whole layout.
    private Tuple<int[], Box[]>? lastLayout;

    /// <summary>The map of another version of the same grid, on which the buses stay where they were.</summary>
    public GridMap Of(Grid other) => new(other, places, focus) { lastLayout = lastLayout };

    public Diagram Draw(string title, Overlay overlay)
    {
        var (shown, centres) = Select(overlay);
        int[] within =
        [
            .. Enumerable
                .Range(0, grid.Branches.Length)
                .Where(branch => shown.Contains(grid.Ends[branch].From) && shown.Contains(grid.Ends[branch].To))
                .Where(branch => grid.Ends[branch].From != grid.Ends[branch].To),
        ];
        var boxOf = shown.Zip(Arrange([.. shown], within)).ToDictionary();
        ImmutableArray<DrawnBus> buses = [.. shown.Select(bus => DrawBus(bus, boxOf, overlay))];
        var branches = within
            .GroupBy(branch => Unordered(grid.Ends[branch]))
            .SelectMany(circuits =>
                circuits.Select((branch, place) => (branch + 1, DrawBranch(branch, place - (circuits.Count() - 1) / 2f, boxOf, overlay)))
            )
            .ToDictionary();

        var labeller = new Labeller(buses, [.. branches.Values]);
        foreach (var (branch, (_, label)) in overlay.Branches.Where(mark => mark.Value.Label is not null && branches.ContainsKey(mark.Key)))
        {
            labeller.Tag(branches[branch], label!);
        }

        foreach (
            var (bus, drawn) in shown
                .Zip(buses)
                .Where(pair => shown.Count <= MostNamed && !string.IsNullOrWhiteSpace(grid.Buses[pair.First].Name))
        )
        {
            labeller.Name(drawn, grid.Buses[bus].Name!);
        }

        // What is marked first is painted last, and so lies on top.
        var painted = branches.OrderByDescending(branch => (uint)overlay.Branches.IndexOf(branch.Key)).Select(branch => branch.Value);
        return new Diagram(title, buses, [.. painted], [.. labeller.Labels])
        {
            Caption =
                centres.Length == 0
                    ? null
                    : $"{shown.Count} of {Words.Count(grid.Topology.Buses.Length, "bus")}, around "
                        + $"{Words.Named("bus", grid.NumbersOf(centres))}. A dotted stub leads out of the picture.",
        };
    }

    private static (int, int) Unordered((int From, int To) ends) => (Math.Min(ends.From, ends.To), Math.Max(ends.From, ends.To));

    /// <summary>Every bus, or those nearest to a few centres.</summary>
    private (SortedSet<int> Shown, int[] Centres) Select(Overlay overlay)
    {
        var topology = grid.Topology;
        if (topology.Buses.Length <= MostWhole)
        {
            return ([.. topology.Buses], []);
        }

        var wanted = (focus ?? overlay.Focus).Where(grid.HasBus).Select(grid.IndexOf).Where(bus => grid.Buses[bus].InService).Distinct();
        int[] centres =
        [
            .. wanted
                .Take(focus is null ? MostCentres : MostInPart)
                .DefaultIfEmpty(topology.Buses.MaxBy(bus => topology.Neighbourhood(bus).Length)),
        ];
        var (shown, pending) = (new SortedSet<int>(), new Queue<int>(centres));
        while (shown.Count < MostInPart && pending.TryDequeue(out var bus))
        {
            Array.ForEach(shown.Add(bus) ? topology.Neighbourhood(bus) : [], pending.Enqueue);
        }

        return (shown, centres);
    }

    /// <summary>The last layout is kept, since pictures of one grid mostly show the same buses.</summary>
    private Box[] Arrange(int[] buses, int[] branches)
    {
        int[] numbers = [.. buses.Select(bus => grid.Buses[bus].Number)];
        if (lastLayout is var (lastNumbers, lastBoxes) && lastNumbers.SequenceEqual(numbers))
        {
            return lastBoxes;
        }

        var boxes = Layout.Arrange(
            Array.ConvertAll(numbers, number => new Vector2(Math.Max(26, (float)Svg.WidthOf($"{number}") + 10), 20)),
            [
                .. branches
                    .Select(branch => Unordered((Array.IndexOf(buses, grid.Ends[branch].From), Array.IndexOf(buses, grid.Ends[branch].To))))
                    .Distinct(),
            ],
            Array.ConvertAll(numbers, number => places?.TryGetValue(number, out var place) == true ? place : (Vector2?)null),
            new Vector2(Math.Min(980, 190 * float.Sqrt(buses.Length)), Math.Min(860, 100 * float.Sqrt(buses.Length)))
        );
        lastLayout = new(numbers, boxes);
        return boxes;
    }

    private DrawnBus DrawBus(int bus, Dictionary<int, Box> boxOf, Overlay overlay)
    {
        var (number, box, neighbours) = (grid.Buses[bus].Number, boxOf[bus], grid.Topology.Neighbourhood(bus));
        var look = overlay.Buses.GetValueOrDefault(number, BusLook.Plain);

        // A stub points away from the branches that are drawn.
        var away = neighbours
            .Where(other => other != bus && boxOf.ContainsKey(other))
            .Aggregate(new Vector2(0.01f), (sum, other) => sum + Vector2.Normalize(box.Centre - boxOf[other].Centre));
        var stubEnd = box.Centre + Vector2.Normalize(away) * (box.Size / 2 + new Vector2(DrawnBus.StubLength));
        return new DrawnBus(
            number,
            $"Bus {grid.Label(number)}{(look == BusLook.Plain ? "" : $". {look.Meaning}")}",
            look,
            box,
            neighbours.All(boxOf.ContainsKey) ? null : stubEnd
        );
    }

    private DrawnBranch DrawBranch(int branch, float sideways, Dictionary<int, Box> boxOf, Overlay overlay)
    {
        var (low, high) = Unordered(grid.Ends[branch]);
        var (from, to) = (boxOf[low].Centre, boxOf[high].Centre);
        var (look, label) = overlay.Branches.GetValueOrDefault(
            branch + 1,
            (grid.IsClosed(branch) ? BranchLook.Plain : BranchLook.Open, null)
        );
        var bend = (from + to) / 2 + Math.Clamp(sideways, -2, 2) * 28 * Vector2.Normalize(new(from.Y - to.Y, to.X - from.X));
        return new DrawnBranch($"{grid.DescribeBranch(branch)} {label}".TrimEnd(), look, from, bend, to);
    }
}
