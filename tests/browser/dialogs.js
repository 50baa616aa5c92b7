// Every dialog of the demo, from a page on another site.

const { AUTO, BRIDGE, CONSUMER, assert, assertSound, button, discover, inBrowser, messages, open, post, read, results, row } = require('./support');

const BRK = '/oslc/issues/projects/BRK';
const issue = (id) => `${BRIDGE}/oslc/issues/change-requests/${id}`;
const inputs = (request) => request['oslc_auto:inputParameter'].map((own) => `${own['oslc:name']}=${own['rdf:value']}`).sort();
const verdict = async (page) => (await results(page))[0]['oslc-automation:verdict'].replace(AUTO, '');

inBrowser('several change requests are picked, across searches and filters', async (page) => {
  const frame = await open(page, await discover(BRK, 'Select change requests'));
  await row(frame, 'BRK-12').click();
  await assertSound(frame);
  await frame.getByLabel('Search').pressSequentially('pedal sens');
  await frame.getByText('1 change request', { exact: true }).waitFor();
  await row(frame, 'BRK-1 ').click();
  await frame.getByLabel('State').selectOption('Closed');
  await frame.getByText('Nothing was found.').waitFor();
  await assertSound(frame);
  await frame.getByLabel('Search').fill('');
  assert(await row(frame, 'BRK-12').getByRole('checkbox').isChecked());
  await button(frame, 'Select 2').dblclick();
  assert.deepEqual(await results(page), [
    { 'rdf:resource': issue(10012), 'oslc:label': 'BRK-12: Move the build to the new cross-compiler' },
    { 'rdf:resource': issue(10001), 'oslc:label': 'BRK-1: Pedal sensor reads zero after a cold start' },
  ]);
});

inBrowser('the keyboard alone picks a plan', async (page) => {
  const frame = await open(page, await discover('/oslc/ci', 'Select automation plans'));
  await page.keyboard.type('environments');
  await frame.getByText('2 automation plans').waitFor();
  await assertSound(frame);
  for (const key of ['ArrowDown', 'Tab']) await page.keyboard.press(key);
  assert.equal(await frame.locator(':focus').textContent(), 'Cancel');
  for (const key of ['Shift+Tab', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  assert.equal((await results(page))[0]['rdf:resource'], `${BRIDGE}/oslc/ci/plans/environments:teardown`);
}, { colorScheme: 'dark' });

inBrowser('scrolling brings more results, and each one once', async (page) => {
  const frame = await open(page, await discover('/oslc/ci', 'Select automation results'));
  await frame.getByLabel('Plan').selectOption({ label: 'firmware » hil-regression' });
  for (const count of [25, 50, 75, 100, 105]) {
    await row(frame, 'hil-regression').nth(count - 1).waitFor();
    await frame.locator('.body').evaluate((body) => body.scrollTo(0, body.scrollHeight));
  }
  const numbers = (await frame.locator('#found .name').allTextContents()).map((title) => Number(title.split('#')[1]));
  assert.deepEqual(numbers, Array.from({ length: 105 }, (_, index) => 105 - index));
  await row(frame, '#17').dblclick();
  assert.equal((await results(page))[0]['oslc:label'], 'firmware » hil-regression #17');
});

inBrowser('each protocol gets its answer, also on cancel', async (page) => {
  const dialog = await discover('/oslc/actions', 'Select automation requests');
  for (const fragment of ['#oslc-core-postMessage-1.0', '#oslc-postMessage-1.0', '#oslc-core-windowName-1.0', '#oslc-windowName-1.0']) {
    for (const isCanceled of [false, true]) {
      const frame = await open(page, dialog, { fragment, name: `${CONSUMER}/back?a=1` });
      const box = frame.getByRole('checkbox').first();
      const [uri, label] = [await box.getAttribute('value'), await box.getAttribute('data-label')];
      await box.press(isCanceled ? 'Escape' : 'Enter');
      const byName = async () => frame.waitForURL(`${CONSUMER}/back?a=1`).then(() => frame.evaluate(() => JSON.parse(window.name)));
      const response = fragment.includes('Name') ? await byName() : (await messages(page, 'oslc-response:'))[0];
      const list = (key) => (isCanceled ? [] : [{ 'rdf:resource': uri, [key]: label }]);
      const first = { 'oslc_cm:message': 'oslc_cm:select', 'oslc_cm:results': list('oslc_cm:label') };
      assert.deepEqual(response, fragment.includes('core') ? { 'oslc:results': list('oslc:label') } : first);
    }
  }
});

inBrowser('a site that is not allowed gets no dialog, no answer and no data', async (page) => {
  const [dialog, stranger] = [await discover(BRK, 'Select change requests'), CONSUMER.replace('localhost', '127.0.0.1')];
  assert.equal(await (await open(page, dialog, { site: stranger })).locator('#picker').count(), 0);
  for (const name of [stranger, 'javascript:alert(1)']) {
    const frame = await open(page, dialog, { fragment: '#oslc-core-windowName-1.0', name });
    await row(frame, 'BRK-12').dblclick();
    await frame.getByText("not among the bridge's allowed origins").waitFor();
    assert.equal(await frame.evaluate(() => window.name), name);
  }
  for (const site of [stranger, CONSUMER]) {
    await open(page, dialog, { site });
    const opened = page.waitForEvent('popup');
    await page.evaluate((url) => void window.open(url), dialog['oslc:dialog']['rdf:resource']);
    const popup = await opened;
    await row(popup, 'BRK-12').dblclick();
    await popup.getByText('You can close this dialog').waitFor();
    // Messages keep their order, so after this one none is to come.
    await popup.evaluate(() => window.opener.postMessage('end:0', '*'));
    await messages(page, 'end:');
    const answers = await page.evaluate(() => window.messages.filter((own) => own.startsWith('oslc-response')).length);
    const init = { headers: { 'OSLC-Core-Version': '2.0' }, credentials: 'include' };
    const hasTag = await page.evaluate(([url, own]) => fetch(url, own).then((reply) => reply.headers.has('ETag'), () => false), [issue(10001), init]);
    assert.deepEqual([answers, hasTag], site === CONSUMER ? [1, true] : [0, false]);
  }
});

inBrowser('a pre-filled change request is refused, corrected, and created once', async (page) => {
  const dialog = await discover(BRK, 'New change request');
  const url = await post(dialog['rdf:about'], { 'dcterms:title': 'From a test run', 'oslc_cm:affectsTestResult': { 'rdf:resource': 'urn:t:1' } });
  const frame = await open(page, dialog, { url, fragment: '#oslc-postMessage-1.0' });
  await frame.getByLabel('Description').fill('Typed\nfirst');
  const refreshed = page.waitForResponse((response) => response.request().method() === 'POST');
  await frame.getByLabel('Type').selectOption('Bug');
  await refreshed;
  await frame.locator('main:not([aria-busy])').waitFor();
  await frame.getByLabel('Assignee').fill('Nobody');
  await frame.getByText('More fields').click();
  await frame.getByLabel('Linux').check();
  await frame.getByLabel('Due date').fill('2027-03-01');
  await button(frame, 'Create').click();
  await frame.getByRole('alert').filter({ hasText: 'Assignee: the project has no account' }).waitFor();
  assert.equal(await frame.locator('[aria-invalid]:focus').inputValue(), 'Nobody');
  await assertSound(frame);
  await frame.getByLabel('Assignee').fill('Developer');
  await button(frame, 'Create').dblclick();
  const [response] = await messages(page, 'oslc-response:');
  assert.equal(response['oslc_cm:message'], 'oslc_cm:create');
  const created = await read(response['oslc_cm:results'][0]['rdf:resource']);
  assert.deepEqual([created['dcterms:type'], created['acme:platform'], created['jira:dueDate']], ['Bug', ['Linux'], '2027-03-01']);
  assert.match(JSON.stringify([created['dcterms:description'], created['oslc_cm:affectsTestResult']]), /Typed.*first.*urn:t:1/);
  const same = await read(`${BRK}/change-requests?oslc.where=dcterms:title="From a test run"`);
  assert.equal(same['oslc:responseInfo']['oslc:totalCount'], 1);
});

inBrowser('a transition asks for its field, asks for its size, and gives a verdict', async (page) => {
  const dialog = await discover(issue(10003), 'Resolve');
  await button(await open(page, dialog), 'Cancel').click();
  assert.equal(await verdict(page), 'canceled');
  const frame = await open(page, dialog);
  assert(parseInt((await messages(page, 'oslc-resize:'))[0]['oslc:hintHeight']) < parseInt(dialog['oslc:hintHeight']));
  await assertSound(frame);
  if (!(await frame.getByLabel('Resolution').isVisible())) await frame.getByText('More fields').click();
  await frame.getByLabel('Resolution').selectOption('Duplicate');
  await button(frame, 'Confirm').click();
  assert.equal(await verdict(page), 'passed');
  assert.equal((await read(issue(10003)))['jira:resolution'], 'Duplicate');
});

inBrowser('a plan is picked, given typed parameters, and run now or later', async (page) => {
  for (const [label, verb, place] of [['Run a plan', 'Run', 'requests'], ['Run later', 'Save', 'templates']]) {
    const frame = await open(page, await discover('/oslc/ci', label));
    await row(frame, 'platform » deploy').dblclick();
    await button(frame, verb).click();
    assert.equal(await frame.locator(':invalid:focus').getAttribute('name'), 'parameter VERSION');
    await assertSound(frame);
    await button(frame, 'Change plan').click();
    await row(frame, 'smoke-test').click();
    await button(frame, 'Next').click();
    await frame.getByLabel('TARGET').selectOption('bench');
    await frame.getByLabel('STRICT').check();
    await button(frame, verb).dblclick();
    const uri = (await results(page))[0]['rdf:resource'];
    assert(uri.includes(`/${place}/`));
    assert.deepEqual(inputs(await read(uri)), ['STRICT=true', 'TARGET=bench']);
  }
});

inBrowser('the second half of a double click does not press what the first has brought', async (page) => {
  const frame = await open(page, await discover('/oslc/ci', 'Run a plan'));
  await row(frame, 'environments » teardown').click();
  await button(frame, 'Next').click();
  await button(frame, 'Run').hover();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await button(frame, 'Cancel').click();
  assert.deepEqual(await results(page), []);
});

inBrowser('what is entered while another type loads is kept, and sent', async (page) => {
  const frame = await open(page, await discover(BRK, 'New change request'));
  const held = new Promise((hold) => page.route('**/create/page', hold, { times: 1 }));
  await frame.getByLabel('Type').selectOption('Bug');
  const route = await held;
  await frame.getByLabel('Title').fill('In a hurry');
  await frame.getByLabel('Priority').selectOption('High');
  await button(frame, 'Create').click();
  await route.continue();
  const created = await read((await results(page))[0]['rdf:resource']);
  assert.match(JSON.stringify([created['dcterms:type'], created['oslc_cm:priority']]), /Bug.*#High/);
});

inBrowser('the action of a plan waits for its run, and has its verdict', async (page) => {
  const frame = await open(page, await discover('/oslc/ci/plans/smoke-test', 'Run'));
  await frame.getByLabel('TARGET').selectOption('vehicle');
  await button(frame, 'Run').click();
  assert.equal(await verdict(page), 'failed');
});

inBrowser('a run is left, canceled and kept, and another is torn down', async (page) => {
  let frame = await open(page, await discover('/oslc/ci/plans/firmware:hil-regression', 'Run'));
  await button(frame, 'Run').click();
  await frame.getByText('In progress').first().waitFor();
  await assertSound(frame);
  const result = await frame.locator('a.name').getAttribute('href');
  await button(frame, 'Stop waiting').click();
  assert.equal(await verdict(page), 'canceled');
  await button(await open(page, await discover(result, 'Cancel')), 'Stop the run').click();
  assert.equal(await verdict(page), 'passed');
  await page.goto(result);
  await page.locator('#state', { hasText: 'Canceled' }).waitFor();
  await button(await open(page, await discover(result, 'Keep')), 'Keep').click();
  assert.equal(await verdict(page), 'passed');

  const [deployed] = (await read(`/oslc/ci/results?oslc.where=oslc_auto:reportsOnAutomationPlan=<${BRIDGE}/oslc/ci/plans/environments:deploy>`))['oslc:results'];
  frame = await open(page, await discover(deployed['rdf:resource'] ?? deployed['rdf:about'], 'Tear down'));
  assert.equal(await frame.getByLabel('ENVIRONMENT').inputValue(), 'staging');
  await button(frame, 'Tear down').click();
  assert.equal(await verdict(page), 'passed');
});

inBrowser('a dialog weighs under 60 KB, with all that it loads', async (page) => {
  for (const [provider, label] of [['/oslc/ci', 'Select automation results'], [BRK, 'New change request']]) {
    const responses = new Map();
    page.on('response', (response) => responses.set(response.url(), response));
    await page.goto((await discover(provider, label))['oslc:dialog']['rdf:resource'], { waitUntil: 'networkidle' });
    await page.locator('#found label, #fields').first().waitFor();
    // Unpacked, as a client without gzip gets them.
    const bodies = await Promise.all([...responses.values()].map((response) => response.body()));
    const total = bodies.reduce((sum, body) => sum + body.length, 0);
    assert(total > 20_000 && total < 60_000, `${label}: ${total}`);
  }
});
