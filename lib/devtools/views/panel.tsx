import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Advice, Adviser } from '../advice/adviser.js';
import { isNarrow } from '../model/causes.js';
import { type Filter, filterCalls, inScope, routesIn } from '../model/filter.js';
import { toHar } from '../model/har.js';
import type { Recorder } from '../model/recorder.js';
import { type CallRecord, callName, type LaneRecord, type Mark } from '../model/records.js';
import type { Refresher } from '../model/refresher.js';
import { isLite } from '../options.js';
import type { Trial } from '../simulation/fake-limit.js';
import { canSimulate } from '../simulation/simulate.js';
import type { Simulations } from '../simulation/simulations.js';
import { AdviceView } from './advice.js';
import { Budget } from './budget.js';
import { Details } from './details.js';
import { useDownload } from './hooks.js';
import { Button, Icon } from './icon.js';
import { Queue } from './queue.js';
import { Notices, StatusBar } from './status.js';
import { Tabs, type View } from './tabs.js';
import { Timeline } from './timeline/timeline.js';
import { useViewport } from './timeline/viewport.js';
import { Actions, Filters } from './toolbar.js';
import { SimulationNotices, TryLimit } from './try-limit.js';

interface PanelProps {
  recorder: Recorder;
  refresher: Refresher;
  adviser: Adviser;
  simulations: Simulations;
  filter: Filter;
  onFilter: (filter: Filter) => void;
  onClose?: () => void;
  children?: ComponentChildren;
}

/** Keeps typing in the panel from setting off the app's shortcuts. */
const keepInside = (event: Event): void => event.stopPropagation();

export function Panel(props: PanelProps): JSX.Element {
  const { recorder, refresher, adviser, simulations, filter, onFilter, onClose, children } = props;
  const now = performance.now();
  const panel = useRef<HTMLElement>(null);
  const [view, setView] = useState<View>('Timeline');
  const [selection, select] = useState<CallRecord | Mark[] | null>(null);
  const selected = Array.isArray(selection) ? null : selection;
  const viewport = useViewport(recorder, now);
  const [nameWidth, onResizeNames] = useState<number>();
  const [isTrying, setTrying] = useState(false);
  const [toast, setToast] = useState<{ text: string }>();
  const download = useDownload();

  const { frozenCalls } = viewport;
  // biome-ignore lint/correctness/useExhaustiveDependencies: the records change in place, and the revision says when
  const calls = useMemo(
    () => filterCalls(frozenCalls ?? recorder.calls, filter),
    [recorder, recorder.revision, frozenCalls, filter],
  );

  // biome-ignore lint/correctness/useExhaustiveDependencies: as above
  const routes = useMemo(() => routesIn(recorder.calls, filter.scope), [recorder, recorder.revision, filter]);
  const advice = adviser.read(now).filter(({ lane }) => inScope(filter.scope, lane.source, lane));

  const animated = view === 'Timeline' && !frozenCalls;
  // Only a snapshot tells what the calls wait for that the first one's budget doesn't hold.
  const hasLines = recorder.lanes.some(({ meter: { wait } }) => wait && isNarrow(wait));
  const inspecting = view !== 'Timeline' || selected?.state === 'waiting' || hasLines;
  useLayoutEffect(() => refresher.attend({ open: true, animated, inspecting }), [refresher, animated, inspecting]);

  const focusView = (): void => panel.current?.querySelector<HTMLElement>('.rows')?.focus();
  const cancel = (call: CallRecord): void => {
    call.lane.source.instance.cancel({ id: call.id, inFlight: true });
    refresher.refresh();
    focusView();
  };
  const promote = (call: CallRecord): void => {
    const { id, lane } = call;
    let highest = -Infinity;
    for (const other of lane.source.live.values()) {
      if (other.lane === lane && other.state === 'waiting' && other.id !== id)
        highest = Math.max(highest, other.priority);
    }
    // Only as high as it takes, since a priority above 0 also opens the reserve.
    const priority = Math.max(highest + 1, lane.source.live.get(id)?.priority ?? 0);
    lane.source.instance.prioritize?.({ id }, priority);
    refresher.refresh();
    // Its row has probably left the screen.
    const place = lane.queue.indexOf(call) + 1;
    setToast({ text: `${callName(call)} ${place ? `is now number ${place} in the queue` : 'has started'}.` });
    focusView();
  };
  const apply = (chosen: Advice): void => {
    adviser.apply(chosen);
    refresher.refresh();
  };
  const startTrial = (lane: LaneRecord, trial: Trial): void => {
    simulations.start(lane, trial);
    setTrying(false);
    panel.current?.querySelector<HTMLElement>('[aria-expanded]')?.focus();
  };
  const closeDetails = (): void => {
    select(null);
    focusView();
  };
  const clear = (): void => {
    recorder.clear();
    adviser.clear();
    viewport.follow();
    select(null);
    refresher.refresh();
  };
  const exportHar = (): void => {
    const exported = view === 'Queue' ? filterCalls(recorder.calls, { ...filter, state: 'Waiting' }) : calls;
    download('throttled-fetch.har', toHar(exported, performance.now()));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const isInField = event.target instanceof HTMLInputElement;
    if (isInField) keepInside(event);
    if (event.key === 'Escape' && (isInField || selection || onClose)) {
      keepInside(event);
      // It would also close a modal dialog of the app's.
      event.preventDefault();
      if (isInField) return;
      if (selection) closeDetails();
      else onClose?.();
    }
  };

  const list = {
    recorder,
    filter,
    now,
    selected,
    onSelect: select,
    onCancel: cancel,
    onPromote: promote,
    onResizeNames,
  };
  const showsDetails = selection && (view === 'Timeline' || view === 'Queue');
  return (
    <section ref={panel} class="panel" aria-label="throttled-fetch devtools" onKeyDown={onKeyDown}>
      {children}
      <div class="header">
        <span class="brand">
          <Icon name="logo" />
          <span>throttled-fetch</span>
        </span>
        <Tabs
          view={view}
          waiting={recorder.counts.waiting}
          advised={
            recorder.sources.every(({ instance }) => isLite(instance))
              ? null
              : advice.filter(({ appliedAt }) => appliedAt === undefined).length
          }
          onChange={setView}
        />
        <Button
          icon="download"
          label="Export HAR"
          hint={`Save the calls in the ${view === 'Queue' ? 'queue' : 'timeline'} as a HAR file`}
          onClick={exportHar}
        >
          Export HAR
        </Button>
        <Button icon="clear" label="Clear" hint="Forget the finished calls" onClick={clear}>
          Clear
        </Button>
        {onClose && <Button icon="close" label="Close devtools" onClick={onClose} />}
      </div>
      <div class="toolbar">
        <Actions sources={recorder.sources} scope={filter.scope} onDone={() => refresher.refresh()}>
          {recorder.sources.some(({ instance }) => canSimulate(instance)) && (
            <Button
              icon="flask"
              label="Try a limit"
              hint="Make an API seem rate-limited"
              aria-expanded={isTrying}
              onClick={() => setTrying(!isTrying)}
            >
              Try a limit
            </Button>
          )}
        </Actions>
        <Filters
          sources={recorder.sources}
          filter={filter}
          routes={routes}
          byState={view === 'Timeline'}
          onChange={onFilter}
        />
      </div>
      {isTrying && (
        <TryLimit
          lanes={recorder.lanes.filter(({ source }) => canSimulate(source.instance))}
          preferred={filter.scope?.lane}
          sources={recorder.sources}
          onStart={startTrial}
        />
      )}
      <Notices sources={recorder.sources}>
        <SimulationNotices simulations={simulations} sources={recorder.sources} />
        {toast && (
          <p key={toast} class="toast" onAnimationEnd={() => setToast(undefined)}>
            {toast.text}
          </p>
        )}
      </Notices>
      <div class="body" id="view" role="tabpanel" aria-label={view} style={{ '--name': nameWidth && `${nameWidth}px` }}>
        {view === 'Timeline' && <Timeline {...list} calls={calls} viewport={viewport} onSelectMarks={select} />}
        {view === 'Queue' && <Queue {...list} />}
        {view === 'Budget' && <Budget recorder={recorder} filter={filter} now={now} />}
        {view === 'Advice' && <AdviceView advice={advice} sources={recorder.sources} onApply={apply} />}
        {showsDetails && (
          <Details selection={selection} now={now} onCancel={cancel} onPromote={promote} onClose={closeDetails} />
        )}
      </div>
      <StatusBar
        recorder={recorder}
        scope={filter.scope}
        now={now}
        listed={view === 'Timeline' ? calls.length : null}
      />
    </section>
  );
}
