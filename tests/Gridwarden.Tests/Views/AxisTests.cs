using Gridwarden.Views.Charts;

namespace Gridwarden.Tests.Views;

public class AxisTests
{
    [Fact]
    public void Any_range_gets_a_few_distinct_ticks_in_order() => Check.ForAll(500, random =>
        {
            var (size, start) = (Math.Pow(10, random.Between(-9, 9)), DateTimeOffset.UnixEpoch.AddDays(random.Between(0, 20_000)));
            Axis[] axes =
            [
                Axis.Linear("", size, value => $"{value:G4}"),
                Axis.Logarithmic("", [0, size, Math.Pow(10, random.Between(-300, 300)), double.MaxValue], size),
                Axis.Time(start, start.AddSeconds(size)),
            ];
            Assert.All(axes, axis =>
            {
                Assert.InRange(axis.Ticks.Length, 1, 10);
                Assert.Distinct(axis.Ticks.Select(tick => tick.Label));
                double[] shares = [.. axis.Ticks.Select(tick => axis.ShareOf(tick.Value))];
                Assert.Equal(shares.Order().Distinct(), shares);
            });
            Assert.InRange(axes[0].ShareOf(size), 0.5, 1);
        });

    [Fact]
    public void Decades_are_equally_far_apart() =>
        Check.Near([0, 0.25, 0.5, 1], new[] { 0, 1e-3, 1e-2, 1 }.Select(Axis.Logarithmic("", [2e-4, 0.9], 0.01).ShareOf), 1e-12);
}
