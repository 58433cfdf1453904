using Microsoft.Playwright;

namespace Gridwarden.Tests.Support;

/// <summary>The machine's own Chromium, started once for a class of tests.</summary>
public sealed class Browser : IAsyncDisposable
{
    /// <summary>Lists what a reader would trip over: lettering that collides or is cut off, an empty picture, a bad number.</summary>
    private const string FindFlaws = """
        () => {
            const flaws = [];
            for (const picture of document.querySelectorAll('svg.picture')) {
                if (!picture.checkVisibility()) continue;
                const name = picture.getAttribute('aria-label'), frame = picture.getBoundingClientRect();
                const texts = [...picture.querySelectorAll('text')].map(text => ({ says: text.textContent, box: text.getBoundingClientRect() }));
                texts.forEach(({ says, box }, index) => {
                    if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1 || box.bottom > frame.bottom + 1)
                        flaws.push(`${name}: '${says}' is cut off`);
                    for (const other of texts.slice(0, index))
                        if (Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left) > 1
                            && Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top) > 1)
                            flaws.push(`${name}: '${says}' overlaps '${other.says}'`);
                });
                if (picture.getScreenCTM().a < 0.7) flaws.push(`${name} is too small to read`);
                if (!picture.querySelector('.bus, .bar, .series:not(.limit)')) flaws.push(`${name} is empty`);
                if (/NaN|Infinity/.test(picture.outerHTML)) flaws.push(`${name} has a bad number`);
            }
            if (document.querySelector('form [data-live], [data-live] :is(textarea, select, input:not([name=form-secret], [type=search]))'))
                flaws.push('a refresh can change a form');
            if (document.documentElement.scrollWidth > innerWidth) flaws.push('the page scrolls sideways');
            return flaws;
        }
        """;

    /// <summary>Lists axe-core's serious and critical findings.</summary>
    private const string FindBarriers = """
        async () => (await axe.run({ resultTypes: ['violations'], preload: false })).violations
            .filter(({ impact }) => impact === 'serious' || impact === 'critical')
            .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`)
        """;

    private static readonly string[] Programs = ["chromium", "chromium-browser", "google-chrome"];

    private IPlaywright? playwright;
    private IBrowser? chromium;

    /// <summary>A new tab with no cookies, in place of the last. Its script errors, and whatever its security policy blocks, go into a list.</summary>
    public async Task<IPage> OpenAsync(List<string> errors)
    {
        playwright ??= await Playwright.CreateAsync();
        chromium ??= await playwright.Chromium.LaunchAsync(new() { ExecutablePath = FindChromium(), Args = ["--disable-quic"] });
        await Task.WhenAll(chromium.Contexts.ToList().Select(earlier => earlier.CloseAsync()));
        return await OpenBesideAsync(errors);
    }

    /// <summary>Another person's tab, beside the one that <see cref="OpenAsync"/> gave.</summary>
    public async Task<IPage> OpenBesideAsync(List<string> errors)
    {
        var page = await chromium!.NewPageAsync();
        page.PageError += (_, error) => errors.Add(error);
        page.Console += (_, message) => errors.AddRange(message.Type == "error" ? [message.Text] : []);
        return page;
    }

    public static async Task AssertFlawlessAsync(IPage page)
    {
        if (await page.EvaluateAsync<string[]>(FindFlaws) is [_, ..] flaws)
        {
            Assert.Fail($"{page.Url}: {string.Join('\n', flaws)}");
        }
    }

    /// <summary>
    /// Looks for flaws on a desk and on a phone, and holds the page to axe-core on the phone, where more of it scrolls. With a
    /// folder in GRIDWARDEN_SCREENSHOTS, it leaves a picture of each.
    /// </summary>
    public static async Task AssertFitForAllAsync(IPage page, string name)
    {
        await page.WaitForLoadStateAsync();
        await LookAsync(page, name, 1440, 900);
        await LookAsync(page, name, 390, 844);
        await page.EvaluateAsync(await File.ReadAllTextAsync(NodeModules.PathOf("axe-core/axe.min.js"), Check.Stop) + ";0");
        if (await page.EvaluateAsync<string[]>(FindBarriers) is [_, ..] barriers)
        {
            Assert.Fail($"{page.Url}: {string.Join('\n', barriers)}");
        }

        await page.SetViewportSizeAsync(1440, 900);
    }

    /// <summary>Waits until what has been asked of a map is drawn.</summary>
    public static Task SettleAsync(IPage page) =>
        page.EvaluateAsync("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");

    public static async Task PhotographAsync(IPage page, string name)
    {
        if (Environment.GetEnvironmentVariable("GRIDWARDEN_SCREENSHOTS") is { } folder)
        {
            var path = Path.Combine(folder, $"{name}.png");
            await page.ScreenshotAsync(new() { Path = path, FullPage = true, Caret = ScreenshotCaret.Initial });
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (chromium?.DisposeAsync() ?? default);
        playwright?.Dispose();
    }

    private static async Task LookAsync(IPage page, string name, int width, int height)
    {
        await page.SetViewportSizeAsync(width, height);
        await SettleAsync(page);
        await PhotographAsync(page, $"{name}-{width}");
        await AssertFlawlessAsync(page);
    }

    private static string FindChromium()
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var found = Environment.GetEnvironmentVariable("CHROMIUM")
            ?? Programs.SelectMany(name => folders.Select(folder => Path.Combine(folder, name))).FirstOrDefault(File.Exists);
        Assert.SkipWhen(found is null, "Needs Chromium on PATH, or its path in CHROMIUM.");
        return found;
    }
}
