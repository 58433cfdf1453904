using System.Globalization;
using System.Text;

namespace Gridwarden.Tests.Common;

public class DecimalTextTests
{
    [Fact]
    public void Writes_and_reads_as_the_framework_does() =>
        Check.ForAll(20_000, random =>
        {
            // Short decimals often lie half way between two results.
            var value = Math.Round(random.Between(-1, 1) * Math.Pow(10, random.Next(20) - 7), random.Next(12));
            var (decimals, bytes) = (random.Next(9), new byte[DecimalText.MostBytes]);
            var expected = value.ToString("0." + new string('#', decimals), CultureInfo.InvariantCulture);
            var text = Encoding.UTF8.GetString(bytes, 0, DecimalText.Write(value, decimals, bytes));
            Assert.Equal(expected == "-0" ? "0" : expected, text);
            Assert.Equal(text.TrimStart('-').Length > 15 ? null : double.Parse(text, CultureInfo.InvariantCulture), DecimalText.Read(text));
        });

    [Theory]
    [InlineData("")]
    [InlineData("-")]
    [InlineData(".")]
    [InlineData("1.2.3")]
    [InlineData("1e3")]
    [InlineData("1,5")]
    [InlineData("12345678901234567890")]
    public void Leaves_any_other_text_to_the_framework(string text) => Assert.Null(DecimalText.Read(text));
}
