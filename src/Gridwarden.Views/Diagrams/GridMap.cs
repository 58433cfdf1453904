using System.Numerics;
using System.Text.Json;
using Gridwarden.Grids;

namespace Gridwarden.Views.Diagrams;

/// <summary>Makes maps of one grid. Several threads may share one.</summary>
public sealed class GridMap
{
    /// <summary>More do not fit a page at a size that can be read.</summary>
    private const int MostDrawnAtOnce = 130;

    private readonly IReadOnlyList<int>? focus;
    private readonly Arranger arranger;
    private readonly Lazy<LaidOutGrid> layout;

    /// <param name="grid">The grid.</param>
    /// <param name="coordinates">Where its buses lie, by number. Without them, where the grid has them, or else automatically.</param>
    /// <param name="focus">The buses on which each map opens, whatever it would choose itself.</param>
    public GridMap(Grid grid, IReadOnlyDictionary<int, Vector2>? coordinates = null, IReadOnlyList<int>? focus = null)
        : this(grid, new Arranger(coordinates ?? CoordinateTable.Of(grid)), focus) { }

    private GridMap(Grid grid, Arranger arranger, IReadOnlyList<int>? focus)
    {
        (this.arranger, this.focus) = (arranger, focus);
        layout = new(() => new(grid, lines => arranger.Arrange([.. grid.Topology.Buses.Select(bus => grid.Buses[bus].Number)], lines)));
    }

    /// <summary>The map of another version of the same grid, on which the buses stay where they were.</summary>
    public GridMap Of(Grid other) => new(other, arranger, focus);

    public Diagram Draw(string title, Overlay overlay)
    {
        var laidOut = layout.Value;
        var shown = overlay.Buses.Where(mark => laidOut.Shows(mark.Key));
        var buses = shown.ToLookup(mark => mark.Value, mark => laidOut.SlotOfNumber(mark.Key));
        var branches = MarkedOrOpen(laidOut, overlay).ToLookup(branch => overlay.MarkOf(laidOut.Grid, branch).Look);
        BusLook[] plain = buses.Sum(same => same.Count()) < laidOut.Boxes.Length ? [BusLook.Plain] : [];
        return new(
            title,
            laidOut.Json,
            MarksAsJson(laidOut, overlay, buses, branches),
            [.. buses.Select(same => same.Key).Union(plain)],
            [.. branches.Select(same => same.Key).Except([BranchLook.Plain])],
            laidOut.Boxes.Length <= MostDrawnAtOnce ? Drawing.Of(laidOut, overlay) : null
        );
    }

    private static IEnumerable<int> MarkedOrOpen(LaidOutGrid laidOut, Overlay overlay)
    {
        var marked = overlay.Branches.Keys.Select(branch => branch - 1).Intersect(laidOut.Branches);
        return marked.Union(laidOut.Branches.Where(branch => !laidOut.Grid.IsClosed(branch)));
    }

    /// <summary>As Scripts/map-model.js reads them.</summary>
    private string MarksAsJson(LaidOutGrid laidOut, Overlay overlay, ILookup<BusLook, int> buses, ILookup<BranchLook, int> branches)
    {
        string? LabelOf(int branch) => overlay.MarkOf(laidOut.Grid, branch).Label;
        var pmus = overlay.Pmus.Where(pmu => laidOut.Shows(pmu.Bus)).ToList();
        var marks = new
        {
            buses = buses.Select(same => new { same.Key.Class, outline = same.Key.Outline.Word(), same.Key.Meaning, slots = same }),
            branches = branches.Select(same => new { same.Key.Class, same.Key.Meaning, indices = same, labels = same.Select(LabelOf) }),
            places = (focus ?? overlay.Focus).Where(laidOut.Shows).Distinct().Select(laidOut.SlotOfNumber),
            pmuIds = pmus.Select(pmu => pmu.Id),
            pmuSlots = pmus.Select(pmu => laidOut.SlotOfNumber(pmu.Bus)),
        };
        return JsonSerializer.Serialize(marks, JsonSerializerOptions.Web);
    }

    /// <summary>Keeps its last layout, since versions of one grid mostly have the same buses.</summary>
    private sealed class Arranger(IReadOnlyDictionary<int, Vector2>? places)
    {
        private readonly Lock arranging = new();
        private (int[] Numbers, Box[] Boxes) last = ([], []);

        public Box[] Arrange(int[] numbers, (int From, int To)[] lines)
        {
            lock (arranging)
            {
                last = last.Numbers.SequenceEqual(numbers) ? last : (numbers, ArrangeAnew(numbers, lines));
                return last.Boxes;
            }
        }

        private Box[] ArrangeAnew(int[] numbers, (int From, int To)[] lines)
        {
            var sizes = Array.ConvertAll(numbers, number => new Vector2(Math.Max(26, (float)Svg.WidthOf($"{number}") + 10), 20));
            var known = Array.ConvertAll(numbers, number => places?.TryGetValue(number, out var place) == true ? place : (Vector2?)null);
            var canvas = Vector2.Min(new(980, 860), float.Sqrt(numbers.Length) * new Vector2(190, 100));
            return numbers.Length <= MostDrawnAtOnce
                ? Layout.Arrange(sizes, lines, known, canvas)
                : LargeLayout.Arrange(sizes, lines, known);
        }
    }
}
