import java.io.ByteArrayInputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.List;

/** Posts a body in three ways through one client with Java's defaults: java PlainClient.java URL BODY. */
public class PlainClient {
    public static void main(String[] arguments) throws Exception {
        var client = HttpClient.newHttpClient();
        var url = URI.create(arguments[0]);
        var whole = BodyPublishers.ofString(arguments[1]);
        var chunked = BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(arguments[1].getBytes()));
        for (var request : List.of(
                HttpRequest.newBuilder(url).POST(whole),
                HttpRequest.newBuilder(url).POST(chunked),
                HttpRequest.newBuilder(url).POST(whole).expectContinue(true))) {
            System.out.println(client.send(request.build(), BodyHandlers.ofString()).body());
        }
    }
}
