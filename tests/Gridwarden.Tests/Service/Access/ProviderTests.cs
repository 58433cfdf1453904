using Gridwarden.Service.Access;
using Gridwarden.Service.Hosting;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Gridwarden.Tests.Service.Access;

/// <summary>Signing in through OpenID Connect, in a browser.</summary>
public sealed class ProviderTests(Browser browser, OpenIdProvider provider)
    : ServiceTest,
        IClassFixture<Browser>,
        IClassFixture<OpenIdProvider>
{
    private const string Roles = "\"operators\": [\"control-room\"], \"viewers\": [\"planning\"]";

    static ProviderTests() => SetDefaultExpectTimeout(30_000);

    [Fact]
    public async Task Groups_give_roles_and_a_session_outlasts_a_restart_but_not_its_groups_role()
    {
        await ConfigureAsync(Roles);
        var page = await SignInAsync("planner");
        await Expect(page.Locator("header.top")).ToContainTextAsync("planner (sso), viewer");

        page = await SignInAsync("night", "/fleet/pmus?id=1");
        await Expect(page.Locator("header.top")).ToContainTextAsync("night (sso), operator");
        await Expect(page.Locator("h1")).ToHaveTextAsync("PMU 1 is connected.");
        await page.GetByLabel("Note").FillAsync("Firmware.");
        await page.GetByRole(AriaRole.Button, new() { Name = "Mark out" }).ClickAsync();
        await Expect(page.Locator("h1")).ToHaveTextAsync("PMU 1 is out for maintenance.");
        Assert.Equal("night (sso)", (await Api.GetAsync("maintenance/1")).Items("remarks")[0].Text("actor"));

        await ConfigureAsync("\"viewers\": [\"planning\"]");
        await page.GotoAsync(Server.Urls[0]);
        await Expect(page.Locator("header.top")).ToContainTextAsync("night (sso), viewer");
        await ConfigureAsync("\"viewers\": [\"staff\"]");
        await page.GotoAsync(Server.Urls[0]);
        await Expect(page.Locator("h1")).ToHaveTextAsync("Sign in");
    }

    [Fact]
    public async Task An_unsound_token_and_a_user_in_no_group_are_refused()
    {
        (string Account, string Cause)[] refusals =
        [
            ("expired", "token has expired"),
            ("wrong-key", "not signed with a key of the provider"),
            ("unknown-key", "not signed with a key of the provider"),
            ("unsigned", "not signed with a key of the provider"),
            ("wrong-audience", "meant for another application"),
            ("wrong-issuer", "comes from another provider"),
            ("wrong-nonce", "could not be verified"),
            ("stranger", "was cancelled"),
            ("visitor", "'visitor' is in no group that has a role here."),
            ("ungrouped", "The provider sent no claim 'groups'."),
        ];
        await ConfigureAsync(Roles);
        foreach (var (account, cause) in refusals)
        {
            var page = await SignInAsync(account);
            await Expect(page.Locator("main .banner")).ToContainTextAsync(cause);
            await page.GotoAsync(Server.Urls[0]);
            await Expect(page.Locator("h1")).ToHaveTextAsync("Sign in");
        }

        Assert.Empty(Site.Command("token", "list", "--json").Json.Items("people"));
        await Expect((await SignInAsync("resigned")).Locator("header.top")).ToContainTextAsync("resigned (sso), operator");
    }

    [Fact]
    public async Task Whoever_proposes_cannot_confirm_even_from_a_second_account()
    {
        await ConfigureAsync(Roles);
        var page = await SignInAsync("day");
        await Expect(page.Locator("header.top")).ToContainTextAsync("day (sso), operator");
        await page.GotoAsync($"{Server.Urls[0]}/fleet/tables");
        await page.Locator("[name=links]").SetInputFilesAsync(Site.Files.Write("new.csv", "from,to\na,c\nc,b\n"));
        await page.GetByText("Show the differences").ClickAsync();
        await Expect(page.Locator("main")).ToContainTextAsync("You proposed this, so another operator must confirm it.");

        page = await SignInAsync("namesake");
        await Expect(page.Locator("header.top")).ToContainTextAsync("day (sso 2), operator");
        await page.GotoAsync($"{Server.Urls[0]}/fleet/tables/2");
        await Expect(page.Locator("main")).ToContainTextAsync("You proposed this");

        page = await SignInAsync("night");
        await Expect(page.Locator("header.top")).ToContainTextAsync("night (sso), operator");
        await page.GotoAsync($"{Server.Urls[0]}/fleet/tables/2");
        await page.GetByLabel("Note").FillAsync("As on the drawing.");
        await page.GetByRole(AriaRole.Button, new() { Name = "Confirm" }).ClickAsync();
        await Expect(page.Locator("h1")).ToHaveTextAsync("These are the tables in force.");

        Assert.Equal(1, Site.Command("token", "sign-out", "night (sso)", "--json").Json.Number("ended"));
        await Expect(page.Locator("h1")).ToHaveTextAsync("Sign in");
    }

    [Fact]
    public async Task Tokens_work_while_the_provider_refuses_the_service()
    {
        await ConfigureAsync(Roles, secret: "a wrong secret");
        var refused = await Api.SendAsync("GET", "/sign-in/provider", null);
        Assert.Equal((502, true), (refused.Status, refused.Text.Contains("Tokens still work.", StringComparison.Ordinal)));
        Assert.Equal(403, (await Api.SendAsync("GET", "/sign-in/callback?code=1&state=2", null)).Status);
        Assert.NotEmpty((await Api.SignInAsync(Role.Viewer)).FormSecret);
    }

    [Theory]
    [InlineData("\"authority\": \"http://id.example.net\", " + Roles, "'authority' must start with https://")]
    [InlineData("\"authority\": \"https://id.example.net\"", "name the groups that may sign in")]
    [InlineData("\"authority\": \"https://id.example.net\", \"secretFile\": \"none\", " + Roles, "none: there is no such file")]
    [InlineData("\"authority\": \"https://id.example.net\", \"redirectUrl\": \"/back\", " + Roles, "'redirectUrl' must be")]
    public void Unsafe_settings_fail_the_check(string keys, string cause)
    {
        Site.Configure($"\"signIn\": {{ \"clientId\": \"gridwarden\", {keys} }},");
        Assert.Contains(cause, Site.Command("serve", "--check").Errors);
    }

    private async Task ConfigureAsync(string roles, string secret = OpenIdProvider.ClientSecret)
    {
        Site.Files.Write("client.secret", $"{secret}\n");
        var client = $"\"authority\": \"{await provider.AddressAsync()}\", \"clientId\": \"gridwarden\", \"secretFile\": \"client.secret\"";
        await RestartAsync(() => Site.Configure($"\"requireSecondPerson\": true, \"signIn\": {{ {client}, {roles} }},"));
    }

    private async Task<IPage> SignInAsync(string account, string path = "/")
    {
        var page = await browser.OpenAsync([]);
        await page.GotoAsync(Server.Urls[0] + path);
        await page.GetByText("Sign in through localhost").ClickAsync();
        await page.GetByLabel("Account").FillAsync(account);
        await page.Keyboard.PressAsync("Enter");
        return page;
    }
}
