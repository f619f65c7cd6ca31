import { Component, type ReactNode } from "react";
import { Page } from "../ui/page.js";
import { ErrorNote } from "../ui/states.js";

interface BoundaryProps {
  /** Going elsewhere tries again. */
  address: string;
  children: ReactNode;
}

interface BoundaryState {
  error?: Error;
}

/** Keeps the sidebar when a page fails, as one does whose files an upgrade has replaced. */
export class PageBoundary extends Component<BoundaryProps, BoundaryState> {
  override state: BoundaryState = {};

  static getDerivedStateFromError(error: Error): BoundaryState {
    return { error };
  }

  override componentDidUpdate({ address }: BoundaryProps): void {
    if (this.state.error && address !== this.props.address) this.setState({ error: undefined });
  }

  override render(): ReactNode {
    const { error } = this.state;
    if (!error) return this.props.children;
    return (
      <Page title="This page failed">
        <div className="padded">
          <ErrorNote error={error} onRetry={() => location.reload()} />
        </div>
      </Page>
    );
  }
}
