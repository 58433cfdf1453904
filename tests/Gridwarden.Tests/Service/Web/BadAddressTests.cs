using Gridwarden.Service.Access;

namespace Gridwarden.Tests.Service.Web;

public class BadAddressTests : ServiceTest
{
    [Fact]
    public async Task A_browser_gets_a_page_in_plain_words()
    {
        await Api.ReportAsync("1");
        (string Path, string Cause)[] cases =
        [
            ("/alarm", "There is no page at this address."),
            ("/alarms/seven", "There is no page at this address."),
            ("/alarms/7", "There is no alarm 7."),
            ("/alarms/7/close", "This address only takes a form."),
            ("/alarms?before=soon", "In the address, 'before' must be a whole number, and 'soon' is not."),
            ("/alarms?state=shut", "'state' must be open, acknowledged or closed, and 'shut' is not."),
            ("/periods?flagged=yes", "In the address, 'flagged' must be true or false, and 'yes' is not."),
            ("/incidents/1?extra=1.5", "In the address, 'extra' must be a whole number, and '1.5' is not."),
            ("/fleet/tables/1/file", "The address needs 'kind'"),
        ];
        foreach (var (path, cause) in cases)
        {
            Assert.StartsWith($"That page cannot be shown. {cause}", await Api.PageAsync(path));
        }
    }

    [Fact]
    public async Task The_api_gives_a_problem_in_plain_words_whatever_is_asked_for()
    {
        (string Path, int Status, string Cause)[] cases =
        [
            ("alarm", 404, "There is no such route."),
            ("alarms?limit=all", 400, "In the address, 'limit' must be a whole number, and 'all' is not."),
            ("fleet/pmu", 400, "The address needs 'id'"),
            ("alarms/1/close", 405, "This address takes only POST."),
        ];
        foreach (var (path, status, cause) in cases)
        {
            var answer = await Api.SendAsync("GET", $"/api/v1/{path}", null, Api.Bearer(Role.Viewer), ("Accept", "text/html"));
            Assert.Equal(status, answer.Status);
            Assert.StartsWith(cause, answer.Json.Text("detail"));
        }
    }
}
