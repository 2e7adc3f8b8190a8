"""Runs one small application, and prints what came of it as JSON.

Usage: applications.py APPLICATION URL...
"""

import json
import sys


def rag(url):
    from langchain_anthropic import ChatAnthropic
    from langchain_core.messages import HumanMessage
    from langchain_core.vectorstores import InMemoryVectorStore
    from langchain_openai import ChatOpenAI, OpenAIEmbeddings

    # Checking lengths would download a tokenizer.
    embeddings = OpenAIEmbeddings(model="text-embedding-3-small", base_url=f"{url}/v1", check_embedding_ctx_length=False)
    store = InMemoryVectorStore.from_texts(["Bicycles can be returned for 60 days", "We open at nine"], embeddings)
    question = "When can bicycles be returned?"
    [document] = store.similarity_search(question, k=1)
    messages = [HumanMessage(f"{document.page_content}\n\n{question}")]
    return {
        "answer": ChatOpenAI(model="gpt-4.1-mini", base_url=f"{url}/v1").invoke(messages).text,
        "tokens": ChatAnthropic(model="claude-haiku-4-5", base_url=url).get_num_tokens_from_messages(messages),
    }


def saved_thread(*urls):
    """One LangGraph thread, which takes a turn at each URL."""
    from langchain_openai import ChatOpenAI
    from langgraph.checkpoint.memory import InMemorySaver
    from langgraph.graph import START, MessagesState, StateGraph
    from langgraph.prebuilt import ToolNode, tools_condition

    def weather(city: str) -> str:
        """Tells the weather in a city."""
        return "rain"

    saver = InMemorySaver()

    def turn(url):
        model = ChatOpenAI(model="gpt-4.1-mini", base_url=url, max_retries=0).bind_tools([weather])
        graph = StateGraph(MessagesState)
        graph.add_node("model", lambda state: {"messages": [model.invoke(state["messages"])]})
        graph.add_node("tools", ToolNode([weather]))
        graph.add_edge(START, "model").add_conditional_edges("model", tools_condition).add_edge("tools", "model")
        state = graph.compile(saver).invoke({"messages": ["Is it raining?"]}, {"configurable": {"thread_id": "1"}})
        return state["messages"][-1].text

    return [turn(url) for url in urls]


def refused_by_bedrock_routes(url):
    import boto3
    from botocore.exceptions import ClientError

    client = boto3.client("bedrock-runtime", endpoint_url=url, aws_access_key_id="test", aws_secret_access_key="test")

    def error_of(call, **request):
        try:
            call(modelId="chat", **request)
        except ClientError as error:
            return str(error)

    return [error_of(client.converse, messages=[]), error_of(client.invoke_model, body="{}")]


if __name__ == "__main__":
    application, *urls = sys.argv[1:]
    print(json.dumps(globals()[application](*urls)))
