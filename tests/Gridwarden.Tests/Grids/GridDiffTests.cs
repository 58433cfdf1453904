using Gridwarden.Grids;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Grids;

public class GridDiffTests
{
    [Fact]
    public void Finds_the_dissertations_two_edits() =>
        Assert.Equal(
            [new GridChange("branch", 1, "to", 2, 3), new GridChange("branch", 5, "to", 4, 3)],
            GridDiff.Compare(SixBus, GridFile.Open("six_bus_tampered"))
        );

    [Fact]
    public void Reordered_rows_hide_nothing_and_add_nothing() => Check.ForAll(100, random =>
        {
            var grid = RandomElectrical(random, 12);
            var (branch, unit) = (random.Next(grid.Branches.Length), random.Next(grid.Generators.Length));
            var elsewhere = random.Pick([.. Enumerable.Range(1, 12).Except([grid.Branches[branch].From, grid.Branches[branch].To])]);
            var edited = grid.WithBranch(branch, line => line with { From = elsewhere, ShiftDegrees = 30 })
                .With(generators: grid.Generators.SetItem(unit, grid.Generators[unit] with { MaxMw = double.PositiveInfinity }));

            Assert.Empty(GridDiff.Compare(grid, Shuffled(grid)));
            Assert.Equal(
                [
                    new GridChange("branch", branch + 1, "from", grid.Branches[branch].From, elsewhere),
                    new GridChange("branch", branch + 1, "shiftDegrees", grid.Branches[branch].ShiftDegrees, 30.0),
                    new GridChange("generator", unit + 1, "maxMw", grid.Generators[unit].MaxMw, null),
                ],
                GridDiff.Compare(grid, Shuffled(edited))
            );

            Grid Shuffled(Grid of) => of.With(random.Shuffled(of.Buses), random.Shuffled(of.Branches), random.Shuffled(of.Generators));
        });

    [Fact]
    public void A_removed_row_does_not_shift_the_others()
    {
        var after = SixBus.With(buses: [.. SixBus.Buses, new Bus(7)], branches: [.. SixBus.Branches.RemoveAt(2), Line(6, 7)]);
        Assert.Equal(
            [
                new("bus", 7, "present", false, true),
                new("branch", 3, "present", true, false),
                new GridChange("branch", 11, "present", false, true),
            ],
            GridDiff.Compare(SixBus, after)
        );
    }

    [Fact]
    public void Every_property_of_every_element_is_compared()
    {
        var grid = Of([0, 5], [Line(1, 2)], Unit(1, 10));
        AssertCompared(grid.Buses[1], bus => grid.With(buses: [grid.Buses[0], bus]), "Number");
        AssertCompared(grid.Branches[0], branch => grid.With(branches: [branch]), "From", "To");
        AssertCompared(grid.Generators[0], unit => grid.With(generators: [unit]));

        void AssertCompared<T>(T element, Func<T, Grid> put, params string[] except) =>
            Assert.All(typeof(T).GetProperties().ExceptBy(except, p => p.Name), property =>
            {
                var copy = (T)typeof(T).GetMethod("<Clone>$")!.Invoke(element, null)!;
                property.SetValue(
                    copy,
                    property.GetValue(element) switch
                    {
                        bool flag => !flag,
                        int => 2,
                        double => 0.95,
                        BusType => BusType.Generator,
                        null when property.PropertyType == typeof(double?) => 0.95,
                        null when property.PropertyType == typeof(int?) => 2,
                        _ => property.PropertyType == typeof(string) ? "x" : new PolynomialCost([1]),
                    }
                );
                Assert.Equal(property.Name, Assert.Single(GridDiff.Compare(grid, put(copy))).Field, ignoreCase: true);
            });
    }
}
